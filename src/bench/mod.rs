//! The benchmarks of the solver.
