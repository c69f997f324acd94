//! What goes into an update, and what comes out of one.

use ratatui::{crossterm::event::KeyEvent, layout::Position};
use twohop_app::{Action, Outcome};
use twohop_node::{Cause, PersonaId};

use crate::state::requests::{Loaded, Request};

#[derive(Debug)]
pub enum Event {
    Key(KeyEvent),
    Paste(String),
    /// Rows, downwards.
    Wheel(isize),
    Click(Position),
    RightClick(Position),
    /// The window was resized or came to the front.
    Redraw,
    /// The state is on screen, and so what is in view has been seen.
    Drawn,
    /// Something in the home may have changed.
    Changed,
    Loaded(Box<Loaded>),
    Done(Result<Outcome, Cause>),
    /// The end of an [`Effect::Begin`].
    Begun(Result<Outcome, Cause>),
    /// What `$EDITOR` left.
    Edited(Result<String, String>),
    Quit,
}

#[derive(Debug)]
pub enum Effect {
    Load(Request),
    /// As this persona, if there is one yet.
    Do(Option<PersonaId>, Action),
    /// The same for an action that may have a question, which the keys typed meanwhile wait for.
    Begin(Option<PersonaId>, Action),
    Alert(twohop_app::alerts::Alert),
    Copy(String),
    /// Whether clicks come here. Otherwise the terminal selects text with them.
    TakeMouse(bool),
    OpenEditor(String),
    Quit,
}
