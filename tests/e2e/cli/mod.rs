//! Tests that drive the built binary.

mod lab;
