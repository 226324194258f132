//! Seeded problems for benchmarks and load tests.
