//! Offering names and tags as they are typed.

use ratatui::crossterm::event::{KeyCode, KeyEvent};
use twohop_app::{
    Action,
    suggestions::{self, Suggestions},
};

use crate::{
    App,
    state::{Field, Offer},
};

impl App {
    /// After a key that has typed or erased. What was `offered` stays until the answer, so that nothing flickers.
    pub(super) fn offer_suggestions(&mut self, offered: Option<Offer>) {
        let Some(composer) = self.composer() else { return };
        let is_begun = suggestions::begun(composer.destination, composer.editor.before_cursor()).is_some();
        let is_inside_word = composer.editor.after_cursor().starts_with(char::is_alphanumeric);
        if is_begun && !is_inside_word && composer.focus == Field::Text {
            composer.offer = Some(Offer { picked: None, ..offered.unwrap_or_default() });
            self.ask_for_suggestions();
        }
    }

    /// One question is out at a time.
    fn ask_for_suggestions(&mut self) {
        if self.suggesting.is_none()
            && let Some(composer) = self.composer()
        {
            let before = composer.editor.before_cursor().to_owned();
            let action = Action::Suggest(composer.destination, composer.composition().into(), before.clone());
            self.suggesting = Some(before);
            self.perform(action);
        }
    }

    pub(super) fn take_suggestions(&mut self, found: Suggestions) {
        let asked = self.suggesting.take();
        match self.composer().filter(|composer| composer.offer.is_some()) {
            Some(composer) if asked.as_deref() == Some(composer.editor.before_cursor()) => {
                composer.offer = Some(Offer { found, picked: None })
            }
            Some(_) => self.ask_for_suggestions(),
            None => {}
        }
    }

    /// What these keys do depends on the answer, so they wait for it.
    pub(super) fn waits_for_suggestions(&self, key: KeyEvent) -> bool {
        self.suggesting.is_some() && matches!(key.code, KeyCode::Tab | KeyCode::Up | KeyCode::Down)
    }

    pub(super) fn take_suggestion(&mut self, row: usize) {
        let Some(Suggestions { begun, all }) = self.composer().and_then(|it| Some(it.offer.take()?.found)) else {
            return;
        };
        if let Some(chosen) = all.get(row) {
            self.update_draft(|composer| composer.editor.replace_before_cursor(&begun, &format!("{} ", chosen.word)));
        }
    }

    /// Returns whether the key was for the suggestions of the composer in front.
    pub(super) fn press_in_offer(&mut self, key: KeyEvent) -> bool {
        let Some(composer) = self.composer().filter(|it| it.shown_offer().is_some()) else { return false };
        let Some(Offer { found, picked }) = &mut composer.offer else { return false };
        let (row, rows) = (picked.unwrap_or(0), found.all.len());
        match key.code {
            KeyCode::Down => *picked = Some((row + 1) % rows),
            KeyCode::Up => *picked = Some((row + rows - 1) % rows),
            KeyCode::Tab => self.take_suggestion(row),
            KeyCode::Enter if picked.is_some() => self.take_suggestion(row),
            KeyCode::Esc => composer.offer = None,
            _ => return false,
        }
        true
    }
}
