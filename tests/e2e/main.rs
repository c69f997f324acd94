//! End-to-end tests: real SQLite, real iroh endpoints and the real binary.

mod at_rest;
mod audience;
mod bad_peers;
mod cli;
mod clocks;
mod random_graphs;
mod raw_peer;
mod syncing;
mod vouching;
mod world;
