//! What goes into an update, and what comes out of one.

use ratatui::crossterm::event::KeyEvent;
use twohop_app::{Action, Loaded, Outcome, Request};
use twohop_node::{Cause, PersonaId};

#[derive(Debug)]
pub enum Event {
    Key(KeyEvent),
    Paste(String),
    /// Rows, downwards.
    Wheel(isize),
    /// The window was resized or came to the front.
    Redraw,
    /// The state is on screen, and so what is in view has been seen.
    Drawn,
    /// Something in the home may have changed.
    Changed,
    Loaded(Box<Loaded>),
    Done(Result<Outcome, Cause>),
    /// What `$EDITOR` left.
    Edited(Result<String, String>),
    Quit,
}

#[derive(Debug)]
pub enum Effect {
    Load(Request),
    /// As this persona, if there is one yet.
    Do(Option<PersonaId>, Action),
    Alert(twohop_app::alerts::Alert),
    Copy(String),
    OpenEditor(String),
    Quit,
}
