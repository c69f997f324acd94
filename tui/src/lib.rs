//! The twohop terminal client.
//!
//! [`App`] is the state. [`App::update`] turns an [`Event`] into changes and [`Effect`]s, and [`draw`]
//! shows the state. Neither does IO: a [`Backend`] runs the effects on other threads and answers with events.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

mod backend;
mod keys;
mod messages;
pub mod qr;
mod runtime;
mod state;
mod terminal;
mod text;
mod theme;
mod update;
mod view;

pub use backend::Backend;
pub use messages::{Effect, Event};
pub use runtime::{Error, run};
pub use state::App;
pub use terminal::RawTerminal;
pub use view::draw;
