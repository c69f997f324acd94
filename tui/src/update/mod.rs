//! From an event to a new state and some effects. Nothing here waits.

mod composing;
mod dialogs;
mod dropping;
mod file_menus;
mod loading;
mod menus;
mod messages;
mod mouse;
mod palette;
mod polls;
mod post_menus;
mod screens;
mod starting;
mod suggesting;
mod tribes;
mod unread;

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use twohop_app::{Action, Outcome, invites::ShareKind, wording::Directions};
use twohop_node::Cause;

use crate::{
    App, Effect, Event,
    keys::{Key, KeyAction},
    state::{Dialog, PromptKind, Screen, Toast, Views},
};

impl App {
    pub fn update(&mut self, event: Event, now_ms: u64) -> Vec<Effect> {
        self.now_ms = now_ms;
        self.handle(event);
        if !self.holds_input() {
            std::mem::take(&mut self.type_ahead).into_iter().for_each(|event| self.handle(event));
        }
        self.start_pending_load();
        std::mem::take(&mut self.effects)
    }

    fn holds_input(&self) -> bool {
        let is_starting = self.views.overview.is_none() && self.dialogs.is_empty();
        let is_sending = self.chat_line().is_some_and(|line| line.is_sending);
        self.is_completing
            || self.awaits_question
            || is_sending
            || (self.suggesting.is_some() && !self.type_ahead.is_empty())
            || (is_starting && (self.is_loading || self.pending_load.is_some()))
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Key(key) if key.code == KeyCode::Char('c') && key.modifiers == KeyModifiers::CONTROL => {
                self.effects.push(Effect::Quit);
            }
            // Dropping the `c` of someone who types ahead would turn their words into commands.
            Event::Key(_) | Event::Paste(_) if self.holds_input() => self.type_ahead.push(event),
            Event::Key(key) if self.waits_for_suggestions(key) => self.type_ahead.push(event),
            Event::Key(key) => self.press(key),
            // The screen that they aim at is about to change.
            Event::Click(_) | Event::RightClick(_) | Event::Wheel(_) if self.holds_input() => {}
            Event::Click(at) => self.click(at),
            Event::RightClick(at) => self.right_click(at),
            Event::Paste(text) => self.paste(&text),
            Event::Wheel(rows) => self.wheel(if rows > 0 { KeyAction::Down } else { KeyAction::Up }),
            Event::Redraw => {}
            Event::Drawn => {
                self.note_drawn_drop();
                self.mark_shown_messages()
            }
            Event::Changed => self.reload(),
            Event::Loaded(loaded) => self.loaded(*loaded),
            Event::Done(outcome) => self.done(outcome),
            Event::Begun(outcome) => {
                self.awaits_question = false;
                self.done(outcome)
            }
            Event::Edited(Ok(text)) => self.replace_text(&text),
            Event::Edited(Err(cause)) => self.show_error(cause),
            Event::Quit => self.effects.push(Effect::Quit),
        }
    }

    fn press(&mut self, key: KeyEvent) {
        self.toast = None;
        if matches!(self.dialogs.last(), Some(Dialog::Composer(_))) && self.press_in_offer(key) {
            return;
        }
        match (self.dialogs.pop(), self.keymap.action(Key::of(key))) {
            (Some(dialog), action) => self.press_in(dialog, key, action),
            (None, Some(action)) => self.act(action),
            (None, None) => {}
        }
    }

    fn perform(&mut self, action: Action) {
        action.meanwhile().into_iter().for_each(|words| self.show_notice(words));
        if let Action::SaveAlert(alert) = action {
            self.alert = alert;
        }
        self.effects.push(Effect::Do(self.persona, action));
    }

    /// For an action that the user has chosen. A `y` that is typed ahead must reach its question, and nothing else.
    fn begin(&mut self, action: Action) {
        if action.is_slow() || matches!(action, Action::SaveAlert(_)) {
            return self.perform(action);
        }
        self.awaits_question = true;
        self.effects.push(Effect::Begin(self.persona, action));
    }

    fn show_notice(&mut self, words: impl Into<String>) {
        self.toast = Some(Toast { words: words.into(), is_error: false });
    }

    fn show_error(&mut self, words: impl Into<String>) {
        self.toast = Some(Toast { words: words.into(), is_error: true });
    }

    fn show_failure(&mut self, cause: &Cause) {
        self.show_error(self.keymap.explain(cause));
    }

    fn copy(&mut self, text: String) {
        self.effects.push(Effect::Copy(text));
        self.show_notice("Sent to the clipboard, if your terminal allows that.");
    }

    fn switch_to(&mut self, persona: twohop_node::PersonaId) {
        (self.persona, self.views) = (Some(persona), Views::default());
        self.reload();
    }

    fn done(&mut self, outcome: Result<Outcome, Cause>) {
        // It is no answer to a prompt that has been opened since.
        if let Ok(Outcome::DraftSaved(destination, mentions)) = outcome {
            return self
                .composer()
                .filter(|it| it.destination == destination)
                .into_iter()
                .for_each(|it| it.mentions.clone_from(&mentions));
        }
        if let Ok(Outcome::Suggested(found)) = outcome {
            return self.take_suggestions(found);
        }
        if let Some(Dialog::Prompt(prompt)) = self.dialogs.last_mut()
            && std::mem::take(&mut prompt.is_waiting)
            && outcome.is_ok()
        {
            self.dialogs.pop();
        }
        match outcome {
            Err(cause) => self.show_failure(&cause),
            Ok(Outcome::Done | Outcome::DraftSaved(..) | Outcome::Suggested(_)) => return,
            Ok(Outcome::Ask(words, dialog)) => {
                Some(words).filter(|words| !words.is_empty()).into_iter().for_each(|words| self.show_notice(words));
                // After a wait for the network, it must not take the keys of someone who has begun to type.
                let is_about_draft = self.composer().is_some_and(|composer| std::mem::take(&mut composer.is_sending));
                let is_typing = !is_about_draft && matches!(self.dialogs.last(), Some(Dialog::Composer(_)));
                self.dialogs.insert(if is_typing { 0 } else { self.dialogs.len() }, (*dialog).into());
            }
            Ok(Outcome::Notice(words)) if words.is_empty() => {}
            Ok(Outcome::Notice(words)) => self.show_notice(words),
            Ok(Outcome::Draft(destination, draft)) => return self.restore_draft(destination, draft),
            Ok(Outcome::NotSent(cause)) => {
                self.composer().into_iter().for_each(|composer| composer.is_sending = false);
                self.show_failure(&cause);
            }
            Ok(Outcome::TargetDeleted) => self.rescue_draft(),
            Ok(Outcome::Sent(destination, words)) => {
                self.dialogs.retain(|dialog| !matches!(dialog, Dialog::Composer(_)));
                self.show_notice(words);
                self.show_what_was_sent(destination);
            }
            Ok(Outcome::ShareCode(line)) => {
                if line.kind == ShareKind::DeviceLink {
                    self.perform(Action::AwaitLink);
                }
                self.dialogs.push(Dialog::ShareCode(line))
            }
            Ok(Outcome::LinkWords(confirmation)) => {
                self.toast = None;
                self.dialogs.retain(|dialog| !matches!(dialog, Dialog::ShareCode(_)));
                self.dialogs.push(Dialog::confirm(confirmation, Action::ConfirmLink));
            }
            Ok(Outcome::FoundFiles { paths, warnings }) => {
                self.update_draft(|composer| composer.attach(&paths));
                if !warnings.is_empty() {
                    self.show_error(warnings.join(" "));
                }
            }
            Ok(Outcome::Dropped { pasted, paths, warnings }) => self.attach_dropped(&pasted, paths, &warnings),
            Ok(Outcome::Completed(completion)) => return self.complete_path(completion),
            Ok(Outcome::Unread(unread)) => self.go_to_unread(unread),
            Ok(Outcome::Switched(persona, words, next)) => {
                (self.persona, self.views, self.screen) = (persona, Views::default(), Screen::Feed);
                self.dialogs = Vec::from_iter(next.map(|dialog| (*dialog).into()));
                self.toast = (!words.is_empty()).then_some(Toast { words, is_error: false });
            }
            Ok(Outcome::Picture(picture)) => self.take_picture(picture),
            Ok(Outcome::Phrase { persona, phrase, welcome }) => {
                welcome.iter().for_each(|_| self.switch_to(persona));
                let pasted = self.pasted_too_early.take().map(|line| {
                    Dialog::prompt("The line that you pasted", "Press Enter to use it.", &line, PromptKind::Card)
                });
                let next = pasted.or(welcome.map(|dialog| (*dialog).into()));
                self.dialogs = next.into_iter().chain([Dialog::Phrase(phrase)]).collect();
            }
        }
        self.reload();
    }
}
