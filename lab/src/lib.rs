//! The demo network and the benchmarks. All use temporary homes and stay on loopback.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

pub mod bench;
mod cluster;
pub mod demo;
mod edge_list;
mod error;
mod graph;
mod meters;
mod pair;
mod progress;

pub use cluster::{Cluster, Member, Presence};
pub use error::{Error, Result};
pub use graph::{Direction, Graph};
pub use meters::{Received, percentile};
pub use progress::{OnProgress, Progress};
pub use twohop_os::process::cpu_seconds;
