//! The menus of people and settings, put together from the shared choices and this client's own.

use twohop_app::{
    Action,
    dialogs::{self, mark_in_use, people},
};
use twohop_node::{PendingInvite, VouchMode, Who};

use crate::{
    App,
    keys::KeyAction,
    state::{Choice, Dialog, MenuAction, Page, SettingRow, shared},
    theme::Theme,
};

fn theme_choice(theme: Theme) -> Choice {
    let detail = match theme {
        Theme::Auto => "the terminal's own colours",
        Theme::Dark => "for a dark background",
        Theme::Light => "for a light background",
        Theme::Mono => "no colour",
    };
    Choice::new(theme, detail, MenuAction::SetTheme(theme))
}

impl App {
    pub(super) fn ask(&mut self, dialog: dialogs::Dialog) {
        self.dialogs.push(dialog.into());
    }

    pub(super) fn advice_without_contacts(&self) -> String {
        format!(
            "{} Close this and press {} to add a friend's card.",
            if self.contacts().is_empty() {
                "You have no contacts yet."
            } else {
                "You vouch for all your contacts already."
            },
            self.keymap.label(KeyAction::AddContact)
        )
    }

    pub(super) fn pending_invite(&self, from: &Who) -> Option<&PendingInvite> {
        self.views.overview.as_ref()?.pending_invites.iter().find(|it| it.who == *from && self.contact(from).is_none())
    }

    pub(super) fn vouch_picker(&self) -> Dialog {
        let choices = self.contacts().iter().filter(|contact| !contact.vouched).map(|contact| {
            Choice::new(
                &contact.who,
                if contact.vouches_for_me { "vouches for you" } else { "" },
                Action::Vouch(contact.who.clone(), VouchMode::Current),
            )
        });
        Dialog::picker("Vouch for someone", choices.collect(), self.advice_without_contacts())
    }

    pub(super) fn person_menu(&self, who: &Who) -> Dialog {
        let choices = self.views.overview.iter().flat_map(|overview| people::choices_for(who, overview));
        Dialog::menu(who, choices.map(shared).collect())
    }

    pub(super) fn theme_menu(&self) -> Dialog {
        let mut choices = Theme::ALL.map(theme_choice);
        let row = mark_in_use(&mut choices, &self.chosen_theme.to_string());
        Dialog::menu("Theme", choices.into()).starting_on(row)
    }

    /// For the post, comment or message that is selected.
    pub(super) fn menu_of_selected(&self) -> Option<Dialog> {
        match self.views.pages.last() {
            Some(Page::Chat(chat)) => Some(self.chat_menu(chat)),
            Some(Page::Person { who, cursor, .. }) if cursor.selected == 0 => Some(self.person_menu(who)),
            _ => self.selected().map(|selected| self.post_menu(&selected)),
        }
    }

    pub(super) fn change_setting(&mut self, row: SettingRow) {
        match (row, &self.views.overview) {
            (SettingRow::Shared(setting), Some(overview)) => self.take(setting.step(overview, self.alert)),
            (SettingRow::Shared(_), None) => {}
            (SettingRow::Theme, _) => self.dialogs.push(self.theme_menu()),
        }
    }
}
