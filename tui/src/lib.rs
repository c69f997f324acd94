//! The twohop terminal client.
//!
//! [`App`] is the state. [`App::update`] turns an [`Event`] into changes and [`Effect`]s, and [`draw`]
//! shows the state. Neither does IO: a [`Backend`] runs the effects through `twohop-app` and answers with events.
//!
//! Internal to twohop: it may change in any version. Programs use `twohop-node`.

#![doc(hidden)]

mod backend;
mod keys;
mod next_steps;
mod pictures;
pub mod qr;
mod query;
mod repaint;
mod runtime;
mod state;
mod terminal;
mod text;
mod theme;
mod update;
mod view;

pub use backend::Backend;
pub use runtime::{Error, run};
pub use state::{
    App,
    event::{Effect, Event},
};
pub use terminal::RawTerminal;
pub use view::draw;
