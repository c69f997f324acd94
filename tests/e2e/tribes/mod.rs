//! Private groups.

mod cli;
mod forks;
mod membership;
