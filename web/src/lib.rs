//! The twohop web client: pages that the user's own node renders, on loopback.
//!
//! A request passes `access` if it is from this computer, and `phones` if it is from a paired browser.
//! Then `routes` hands it to `views` for a page or to `commands` for a change.
//! The script in `assets/` keeps the open page up to date. A persona's keys never reach the browser.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

mod access;
mod addresses;
mod assets;
mod commands;
mod connections;
mod drafts;
mod error;
mod fetching;
mod files;
mod form;
mod guards;
mod https;
mod next_steps;
mod offers;
mod once;
mod phones;
mod push;
mod reply;
mod routes;
mod server;
mod shared;
mod steps;
mod views;

pub use error::Error;
pub use phones::checkup::{WayInCheckup, check_way_in};
pub use server::{Listening, Server};
