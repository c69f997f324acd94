//! Private groups.

mod cli;
mod forks;
mod membership;
mod news;
mod offers;
