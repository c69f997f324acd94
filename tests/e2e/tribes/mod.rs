//! Private groups.

mod cli;
mod forks;
mod membership;
mod news;
mod offers;
mod one_link;
mod organisers;
mod succession;
