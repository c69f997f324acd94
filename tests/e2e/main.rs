//! End-to-end tests: real SQLite, real iroh endpoints and the real binary.

mod cli;
