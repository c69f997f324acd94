//! The twohop web client: pages that the user's own node renders, on loopback.
//!
//! A request passes `access`, and `routes` hands it to `views` for a page or to `commands` for a change.
//! The script in `assets/` keeps the open page up to date. Keys never reach the browser.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

mod access;
mod addresses;
mod archive;
mod assets;
mod bookmark;
mod commands;
mod downloads;
mod drafts;
mod error;
mod fetches;
mod form;
mod media;
mod next_steps;
mod offers;
mod receiving;
mod reply;
mod routes;
mod server;
mod shared;
mod steps;
mod uploads;
mod views;

pub use error::Error;
pub use server::Server;
