//! Tests of the running order and the placement.
