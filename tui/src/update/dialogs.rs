//! Keys, pastes and the wheel while a dialog is open.

use ratatui::crossterm::event::{KeyCode, KeyEvent};

use super::settings_menus::new_passphrase;
use crate::{
    App, Effect,
    keys::{ACTIONS, Action, Key},
    messages::{Deed, Passphrase},
    state::{Dialog, Listing, Menu, Page, Prompt, Purpose, Step},
};

impl App {
    /// `dialog` has been taken off the stack, and goes back on unless the key ends it.
    pub(super) fn press_in(&mut self, dialog: Dialog, key: KeyEvent, action: Option<Action>) {
        let leaves = matches!(action, Some(Action::Back | Action::Quit));
        match dialog {
            Dialog::Composer(composer) => self.press_in_composer(composer, key, action),
            Dialog::Prompt(prompt) => self.press_in_prompt(prompt, key),
            Dialog::Menu(menu) => self.press_in_menu(menu, key, action),
            Dialog::Confirm { deed, .. } if action == Some(Action::Yes) => self.perform(deed),
            Dialog::Confirm { .. } if leaves || key.code == KeyCode::Char('n') => {}
            // The words are never shown again, so no stray Enter or Esc may dismiss them.
            Dialog::Phrase(_) if action == Some(Action::Yes) && self.shows_whole_phrase.get() => {}
            Dialog::Line(line) if action == Some(Action::Yes) => {
                self.copy(line.text.clone());
                self.dialogs.push(Dialog::Line(line));
            }
            Dialog::Line(_) | Dialog::Picture(_) | Dialog::Help(_)
                if leaves || matches!(action, Some(Action::Open | Action::Help)) => {}
            Dialog::Help(mut cursor) => {
                action.map(|action| cursor.go(action, ACTIONS.len()));
                self.dialogs.push(Dialog::Help(cursor));
            }
            unchanged => self.dialogs.push(unchanged),
        }
    }

    fn press_in_menu(&mut self, mut menu: Menu, key: KeyEvent, action: Option<Action>) {
        match (&mut menu.narrowing, Key::of(key).typed(), action) {
            (Some(typed), Some(c), _) => {
                typed.push(c);
                menu.cursor.select(0);
            }
            (Some(typed), ..) if key.code == KeyCode::Backspace => drop(typed.pop()),
            (_, _, Some(Action::Back | Action::Quit)) => return,
            (_, _, Some(Action::Search)) => menu.narrowing = Some(String::new()),
            (_, _, Some(Action::Open)) => {
                let chosen = menu.shown().get(menu.cursor.selected).map(|choice| choice.step.clone());
                return chosen.into_iter().for_each(|step| self.take_step(step));
            }
            (_, _, Some(action)) => drop(menu.cursor.go(action, menu.shown().len())),
            (_, _, None) => {}
        }
        self.dialogs.push(Dialog::Menu(menu));
    }

    fn take_step(&mut self, step: Step) {
        match step {
            Step::Do(deed) => {
                if let Deed::SetTheme(theme) = deed {
                    self.chosen_theme = theme;
                }
                self.perform(deed);
            }
            Step::Open(dialog) => self.dialogs.push(*dialog),
            Step::Act(action) => self.act(action),
            Step::Filter(filter) => self.set_filter(filter),
            Step::Chat(who) => {
                self.open_chat(&who);
                self.compose();
            }
            Step::Switch(persona) => self.switch_to(persona),
            Step::Copy(text) => self.copy(text),
            Step::Write(composer) => self.open_composer(*composer),
            Step::Detach(number) => self.change_writing(|composer| drop(composer.files.remove(number))),
            Step::ToggleLeftOut(friend) => self.toggle_left_out(friend),
        }
    }

    fn press_in_prompt(&mut self, mut prompt: Prompt, key: KeyEvent) {
        let typed = prompt.editor.text();
        let text = if prompt.purpose.is_secret() { typed } else { typed.trim() }.to_owned();
        match key.code {
            _ if prompt.is_waiting => {}
            KeyCode::Tab if self.persona.is_none() && prompt.purpose == Purpose::NewPersona => {
                self.dialogs.push(Dialog::Prompt(prompt));
                return self.dialogs.push(Dialog::prompt(
                    "Restore a backup",
                    "Type its path, or drop it here.",
                    "",
                    Purpose::RestoreFile,
                ));
            }
            KeyCode::Esc if self.persona.is_none() && self.dialogs.is_empty() => self.effects.push(Effect::Quit),
            KeyCode::Esc => return,
            KeyCode::Enter if text.is_empty() && prompt.purpose == Purpose::Card => return,
            KeyCode::Enter if text.is_empty() && prompt.purpose != Purpose::Bio => {}
            KeyCode::Enter => {
                let secret = |text| Passphrase(zeroize::Zeroizing::new(text));
                self.perform(match prompt.purpose.clone() {
                    Purpose::Search => return self.open_page(Page::Search { words: text, hits: Listing::default() }),
                    Purpose::NewPersona => Deed::CreatePersona(text),
                    Purpose::Card => Deed::AddContact(text),
                    Purpose::Keeper => Deed::AddKeeper(text),
                    Purpose::File => Deed::FindFile(text),
                    Purpose::NewTribe { history } => Deed::CreateTribe { name: text, history },
                    Purpose::JoinTribe => Deed::JoinTribe(text),
                    Purpose::Export => Deed::Export(text),
                    Purpose::Unlock => Deed::Unlock(secret(text)),
                    Purpose::RestorePassphrase(path) => Deed::Restore(path, secret(text)),
                    Purpose::RestoreFile => {
                        return self.dialogs.push(Dialog::prompt(
                            "Passphrase of the backup",
                            "",
                            "",
                            Purpose::RestorePassphrase(text),
                        ));
                    }
                    Purpose::BackupFile => return self.dialogs.push(new_passphrase(Some(text), None)),
                    Purpose::NewPassphrase { backup, first: None } => {
                        return self.dialogs.push(new_passphrase(backup, Some(secret(text))));
                    }
                    Purpose::NewPassphrase { backup, first: Some(first) } if *first.0 != text => {
                        self.complain("The two differ. Start again.");
                        return self.dialogs.push(new_passphrase(backup, None));
                    }
                    Purpose::NewPassphrase { backup: Some(path), .. } => Deed::Backup(path, secret(text)),
                    Purpose::NewPassphrase { first, .. } => Deed::SetPassphrase(first),
                    Purpose::Name => Deed::SetName(text),
                    Purpose::Bio => Deed::SetBio(text),
                    Purpose::Rename(id) => Deed::RenameContact(id, text),
                    Purpose::Reaction(target) => Deed::React(target, text),
                });
                prompt.is_waiting = true;
                if prompt.purpose.is_secret() {
                    prompt.editor = Default::default();
                }
            }
            _ => prompt.editor.press(key),
        }
        self.dialogs.push(Dialog::Prompt(prompt));
    }

    /// Pasted text is only ever text: outside a field it does nothing.
    pub(super) fn paste(&mut self, text: &str) {
        match self.dialogs.last_mut() {
            Some(Dialog::Prompt(prompt)) if !prompt.is_waiting => {
                prompt.editor.insert(&text.replace(['\r', '\n'], " "))
            }
            Some(Dialog::Composer(_)) => self.change_writing(|composer| composer.editor.insert(text)),
            _ => {}
        }
    }

    pub(super) fn wheel(&mut self, action: Action) {
        match self.dialogs.last_mut() {
            None => self.act(action),
            Some(Dialog::Menu(menu)) => drop(menu.cursor.go(action, menu.shown().len())),
            Some(Dialog::Help(cursor)) => drop(cursor.go(action, ACTIONS.len())),
            Some(Dialog::Composer(composer)) => {
                composer.editor.press(if action == Action::Up { KeyCode::Up } else { KeyCode::Down }.into())
            }
            Some(_) => {}
        }
    }
}
