//! What is asked before a persona is open: its name, the passphrase, or which one.

use twohop_app::{
    dialogs::{Place, personas},
    wording::{
        audience::WHAT_TWOHOP_IS,
        devices::WHERE_THE_LINK_IS,
        keys::{CHOOSE_A_NAME, HOME_IS_PROTECTED, WHICH_PERSONA},
    },
};
use twohop_node::Identity;

use crate::{
    App,
    state::{Choice, Dialog, PromptKind},
};

impl App {
    pub(crate) fn welcome(&mut self) {
        if self.dialogs.is_empty() {
            let about = format!("{WHAT_TWOHOP_IS}\n\n{CHOOSE_A_NAME} {WHERE_THE_LINK_IS}");
            self.dialogs.push(Dialog::prompt("Welcome to twohop", about, "", PromptKind::NewPersona));
        }
    }

    pub(crate) fn ask_for_passphrase(&mut self) {
        if self.dialogs.is_empty() {
            self.dialogs.push(Dialog::prompt("Passphrase", HOME_IS_PROTECTED, "", PromptKind::Unlock));
        }
    }

    pub(crate) fn ask_for_persona(&mut self, all: Vec<Identity>) {
        if self.dialogs.is_empty() {
            let choices = all.iter().map(|it| Choice::new(personas::called(it), "", Place::Persona(it.id)));
            self.dialogs.push(Dialog::menu(WHICH_PERSONA, choices.collect()));
        }
    }

    /// It has been removed from outside. Going on as another unasked could put words in the wrong mouth.
    pub(crate) fn lose_persona(&mut self, left: Vec<Identity>) {
        (self.persona, self.views) = Default::default();
        self.dialogs.clear();
        self.show_notice("That persona has been removed from this device.");
        if left.is_empty() { self.welcome() } else { self.ask_for_persona(left) }
    }
}
