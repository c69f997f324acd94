//! End-to-end tests: real SQLite, real iroh endpoints and the real binary.
//!
//! The folders are those of `node/src`. A file that ends in `_cli` drives the binary, and the others the library.

mod activity;
mod audience;
mod cli;
mod client;
mod histories;
mod home;
mod identity;
mod ingest;
mod layout;
mod net;
mod people;
mod posts;
mod signing;
mod simulation;
mod support;
mod tribes;
