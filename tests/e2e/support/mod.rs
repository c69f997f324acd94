//! What the tests build their people, peers and processes from.

pub mod forger;
pub mod harness;
pub mod holding;
pub mod kill_points;
pub mod lived_in;
pub mod photos;
pub mod pty;
pub mod raw_peer;
pub mod released_home;
pub mod tribes;
pub mod world;
