//! Runs the client's effects on a [`Session`], and reports each with an event.

use std::env;

use tokio::runtime::Handle;
use twohop_app::{Session, alerts::Alert};
use twohop_node::{Cause, Home, PersonaId, Result};

use crate::{App, Effect, Event, keys::Keymap, theme::Theme};

pub struct Backend {
    pub(crate) session: Session,
    first_persona: Option<PersonaId>,
}

impl Backend {
    /// Acts as `persona`, or else as the home's default one.
    pub fn new(home: Home, persona: Option<PersonaId>, runtime: Handle) -> Self {
        Self { session: Session::new(home, runtime), first_persona: persona }
    }

    /// Lets the user look through the eyes of each home's persona. None without a home.
    pub fn demo(homes: Vec<Home>, runtime: Handle) -> Option<Self> {
        Some(Self { session: Session::demo(homes, runtime)?, first_persona: None })
    }

    /// The state to start from, by the home's settings.
    pub fn app(&self, no_colour: bool) -> Result<App> {
        let home = self.session.home();
        let app =
            App::new(self.first_persona, Keymap::of(&home)?, Theme::of(&home)?, no_colour, self.session.is_demo());
        let has_true_colour = env::var("COLORTERM").is_ok_and(|it| matches!(it.as_str(), "truecolor" | "24bit"));
        Ok(App { has_true_colour, alert: Alert::of(&home)?, ..app })
    }

    /// Runs a load or an action to its end, and returns the event that reports it.
    pub fn run(&self, effect: Effect) -> Option<Event> {
        let perform = |persona, action| self.session.perform(persona, action).map_err(Cause::from);
        match effect {
            Effect::Load(request) => Some(Event::Loaded(Box::new(request.load(&self.session)))),
            Effect::Do(persona, action) => Some(Event::Done(perform(persona, action))),
            Effect::Begin(persona, action) => Some(Event::Begun(perform(persona, action))),
            Effect::Alert(_) | Effect::Copy(_) | Effect::TakeMouse(_) | Effect::OpenEditor(_) | Effect::Quit => None,
        }
    }
}
