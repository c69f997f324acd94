//! Private groups.

mod cli;
mod forks;
mod membership;
mod offers;
