//! The demo network and the benchmarks, on real nodes.
