//! End-to-end tests: real SQLite, real iroh endpoints and the real binary.

mod at_rest;
mod audience;
mod bad_peers;
mod cli;
mod client;
mod clocks;
mod comments;
mod deleting;
mod disk;
mod files;
mod floods;
mod gate_rotation;
mod invites;
mod keepers;
mod live;
mod messages;
mod moderation;
mod random_graphs;
mod random_threads;
mod raw_peer;
mod search;
mod syncing;
mod vouching;
mod world;
