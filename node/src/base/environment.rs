//! What a home passes on to each of its nodes.

use std::path::PathBuf;

use super::{
    settings::clock::Clock, settings::config::Config, settings::pace::Pace, settings::randomness::Randomness,
    sharing::change_signal::ChangeSignal,
};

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
