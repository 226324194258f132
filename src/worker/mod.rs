//! `coilplan worker`: takes requests from the queue and answers them.
