//! Clicks and the wheel.

use ratatui::{crossterm::event::KeyCode, layout::Position};

use crate::{
    App, Effect,
    keys::KeyAction,
    state::{Dialog, Field, Move, Spot},
};

/// The second half of a double click must not land in whatever the first has opened.
const DOUBLE_CLICK_MS: u64 = 400;

impl App {
    /// `key` is the one that does it here.
    pub(super) fn toggle_mouse(&mut self, key: &str) {
        self.has_mouse ^= true;
        self.effects.push(Effect::TakeMouse(self.has_mouse));
        self.show_notice(match self.has_mouse {
            true => "The mouse clicks and scrolls again.".to_owned(),
            false => format!("The mouse now selects text. {key} brings clicks back."),
        });
    }

    fn spot_at(&self, at: Position) -> Option<Spot> {
        self.spots.borrow().iter().rev().find(|(area, _)| area.contains(at)).map(|&(_, spot)| spot)
    }

    /// As if the action's key had been pressed, whichever that is.
    fn press_for(&mut self, action: KeyAction) {
        match self.dialogs.pop() {
            Some(dialog) => self.press_in(dialog, KeyCode::Null.into(), Some(action)),
            None => self.act(action),
        }
    }

    /// A click on the screen itself ends the line of a chat, which stays as a draft.
    fn leave_chat_line(&mut self) {
        if self.chat_line().is_some() {
            self.dialogs.clear();
        }
    }

    pub(super) fn click(&mut self, at: Position) {
        let is_echo = |(place, time_ms)| place == at && self.now_ms.abs_diff(time_ms) < DOUBLE_CLICK_MS;
        let Some(spot) = self.spot_at(at).filter(|_| !self.last_click.is_some_and(is_echo)) else { return };
        (self.toast, self.last_click) = (None, Some((at, self.now_ms)));
        if matches!(spot, Spot::Action(_) | Spot::Row { .. }) {
            self.leave_chat_line();
        }
        let has_persona = self.persona.is_some();
        match (spot, self.dialogs.last_mut()) {
            (Spot::Key(key), _) => self.press(key),
            (Spot::Action(action), None) => self.act(action),
            (Spot::Outside, Some(Dialog::Menu(_) | Dialog::Help(_))) if has_persona => self.press_for(KeyAction::Back),
            (Spot::Row { row, .. }, Some(Dialog::Menu(menu))) => {
                menu.cursor.select(row);
                self.press_for(KeyAction::Open)
            }
            (Spot::Row { is_selected: true, .. }, None) => self.act(KeyAction::Open),
            (Spot::Row { row, .. }, None) => {
                // So that a double click opens it.
                self.last_click = None;
                self.go(Move::To(row))
            }
            (Spot::Text { corner, first_row }, Some(dialog)) => {
                let (row, column) = (first_row + usize::from(at.y - corner.y), usize::from(at.x - corner.x));
                match dialog {
                    Dialog::Prompt(prompt) if !prompt.kind.is_secret() => prompt.editor.move_to(row, column),
                    Dialog::Composer(_) => self.update_draft(|composer| {
                        composer.focus = Field::Text;
                        composer.editor.move_to(row, column)
                    }),
                    _ => {}
                }
            }
            (Spot::Field(field, by), _) => self.click_field(field, by),
            (Spot::Suggestion(row), _) => self.take_suggestion(row),
            _ => {}
        }
    }

    pub(super) fn right_click(&mut self, at: Position) {
        if let Some(Spot::Row { row, is_selected }) = self.spot_at(at) {
            self.leave_chat_line();
            if self.dialogs.is_empty() {
                if !is_selected {
                    self.go(Move::To(row));
                }
                self.act(KeyAction::More);
            }
        }
    }

    pub(super) fn wheel(&mut self, action: KeyAction) {
        match self.dialogs.last() {
            _ if self.chat_line().is_some() => self.go(action.into()),
            None | Some(Dialog::Menu(_) | Dialog::Help(_) | Dialog::Picture(_)) => self.press_for(action),
            Some(Dialog::Composer(_)) => self.update_draft(|composer| {
                composer.editor.press(if action == KeyAction::Up { KeyCode::Up } else { KeyCode::Down }.into())
            }),
            Some(_) => {}
        }
    }
}
