//! What a home passes on to each of its nodes.

use std::path::PathBuf;

use super::{change_signal::ChangeSignal, clock::Clock, config::Config, pace::Pace, randomness::Randomness};

/// What a home passes on to each of its nodes.
#[derive(Clone)]
pub(crate) struct Environment {
    pub dir: PathBuf,
    pub config: Config,
    pub clock: Clock,
    pub pace: Pace,
    pub randomness: Randomness,
    pub signal: ChangeSignal,
}
