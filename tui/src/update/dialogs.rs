//! Keys and pastes while a dialog is open.

use ratatui::crossterm::event::{KeyCode, KeyEvent};
use twohop_app::{
    Action,
    attachments::check_description,
    dialogs::{Place, Step, lines, personas},
    invites::{ShareCode, ShareKind},
};
use twohop_node::LineKind;

use crate::{
    App, Effect,
    keys::{KEY_ACTIONS, Key, KeyAction},
    state::{Dialog, Menu, MenuAction, Page, Prompt, PromptKind},
};

impl App {
    /// `dialog` has been taken off the stack, and goes back on unless the key ends it.
    pub(super) fn press_in(&mut self, dialog: Dialog, key: KeyEvent, action: Option<KeyAction>) {
        let leaves = matches!(action, Some(KeyAction::Back | KeyAction::Quit));
        match dialog {
            Dialog::Composer(composer) => self.press_in_composer(composer, key, action),
            Dialog::Prompt(prompt) => self.press_in_prompt(prompt, key),
            Dialog::Menu(menu) if menu.filter.is_some() || action != Some(KeyAction::Mouse) => {
                self.press_in_menu(menu, key, action)
            }
            dialog if action == Some(KeyAction::Mouse) => {
                self.dialogs.push(dialog);
                self.toggle_mouse(&self.keymap.label(KeyAction::Mouse))
            }
            Dialog::Confirm { on_confirm: send @ Action::Send(..), .. } if action == Some(KeyAction::Yes) => {
                self.composer().into_iter().for_each(|composer| composer.is_sending = true);
                self.perform(send)
            }
            Dialog::Confirm { on_confirm, .. } if action == Some(KeyAction::Yes) => self.perform(on_confirm),
            // Closing either step gives the line up.
            Dialog::Confirm { on_confirm: Action::ConfirmLink, .. } if leaves || key.code == KeyCode::Char('n') => {
                self.perform(Action::CancelLink)
            }
            Dialog::ShareCode(ShareCode { kind: ShareKind::DeviceLink, .. })
                if leaves || action == Some(KeyAction::Open) =>
            {
                self.perform(Action::CancelLink)
            }
            Dialog::Confirm { .. } if leaves || key.code == KeyCode::Char('n') => {}
            // The words are never shown again, so no stray Enter or Esc may dismiss them.
            Dialog::Phrase(_) if action == Some(KeyAction::Yes) && self.shows_whole_phrase.get() => {
                self.perform(Action::ConfirmPhrase(None))
            }
            Dialog::ShareCode(line) if action == Some(KeyAction::Yes) => {
                self.copy(line.to_send());
                self.dialogs.push(Dialog::ShareCode(line));
            }
            Dialog::ShareCode(_) | Dialog::Picture(_) | Dialog::Help(_)
                if leaves || matches!(action, Some(KeyAction::Open | KeyAction::Help)) => {}
            Dialog::Picture(picture) => self.press_in_album(picture, key, action),
            Dialog::Help(mut cursor) => {
                action.map(|action| cursor.go(action, KEY_ACTIONS.len()));
                self.dialogs.push(Dialog::Help(cursor));
            }
            unchanged => self.dialogs.push(unchanged),
        }
    }

    fn press_in_menu(&mut self, mut menu: Menu, key: KeyEvent, action: Option<KeyAction>) {
        match (&mut menu.filter, Key::of(key).typed(), action) {
            (Some(typed), Some(c), _) => {
                typed.push(c);
                menu.cursor.select(0);
            }
            (Some(typed), ..) if key.code == KeyCode::Backspace => {
                typed.pop();
                menu.cursor.select(0);
            }
            (_, _, Some(KeyAction::Back | KeyAction::Quit)) => {
                return self
                    .effects
                    .extend((self.persona.is_none() && self.dialogs.is_empty()).then_some(Effect::Quit));
            }
            (_, _, Some(KeyAction::Search)) => menu.filter = Some(String::new()),
            (_, _, Some(KeyAction::Open)) => {
                let chosen = menu.shown().get(menu.cursor.selected).map(|choice| choice.step.clone());
                if chosen.as_ref().is_some_and(|it| {
                    matches!(it, MenuAction::Shared(Step::Do(action)) if action.is_one_of_several())
                        && menu.take_out(it)
                }) {
                    self.dialogs.push(Dialog::Menu(menu));
                }
                return chosen.into_iter().for_each(|step| self.choose(step));
            }
            (_, _, Some(action)) => drop(menu.cursor.go(action, menu.shown().len())),
            (_, _, None) => {}
        }
        self.dialogs.push(Dialog::Menu(menu));
    }

    pub(super) fn take(&mut self, step: Step) {
        match step {
            Step::Do(Action::RefuseMessages(who)) => {
                self.views.pages.retain(|page| !matches!(page, Page::Chat(chat) if chat.with == who.id));
                self.begin(Action::RefuseMessages(who))
            }
            Step::Do(action) => self.begin(action),
            Step::Open(dialog) => self.ask(*dialog),
            Step::Refuse(why) => self.show_error(why),
            Step::Describe(file, alt) => self.update_draft(|composer| composer.describe(file, alt)),
            Step::AddOption(option) => self.add_option(option),
            Step::Go(Place::Person(who)) => {
                self.open_page(Page::Person { who, page: None, cursor: Default::default() })
            }
            Step::Go(Place::Search(words)) => self.open_page(Page::Search { words, hits: Default::default() }),
            Step::Go(Place::Feed(filter)) => self.set_filter(filter),
            Step::Go(Place::Chat(who)) => {
                self.open_chat(&who);
                self.compose();
            }
            Step::Go(Place::WriteToTribe(id)) => self.write_to_tribe(id),
            Step::Go(Place::Persona(persona)) => self.switch_to(persona),
        }
    }

    fn choose(&mut self, step: MenuAction) {
        match step {
            MenuAction::Shared(step) => self.take(step),
            MenuAction::SetTheme(theme) => {
                self.chosen_theme = theme;
                self.perform(Action::SaveTheme(theme.to_string()));
            }
            MenuAction::Open(dialog) => self.dialogs.push(*dialog),
            MenuAction::Press(action) => match self.dialogs.pop_if(|it| matches!(it, Dialog::Composer(_))) {
                Some(composer) => self.press_in(composer, KeyCode::Null.into(), Some(action)),
                None => self.act(action),
            },
            MenuAction::Copy(text) => self.copy(text),
            MenuAction::OpenPost(post) => self.open_thread(post, None),
            // A draft that came back since the menu opened may have fewer files.
            MenuAction::Detach(number) => self.update_draft(|composer| {
                if number < composer.files.len() {
                    composer.files.remove(number);
                }
            }),
            MenuAction::RemoveOption(option) => self.update_draft(|it| it.poll.options.retain(|it| *it != option)),
            MenuAction::ToggleMultiple => self.update_draft(|composer| composer.poll.is_multiple ^= true),
            MenuAction::ToggleLeftOut(friend) => self.toggle_left_out(friend),
        }
    }

    fn press_in_prompt(&mut self, mut prompt: Prompt, key: KeyEvent) {
        let typed = prompt.editor.text();
        match key.code {
            _ if prompt.is_waiting => {}
            KeyCode::Tab if self.persona.is_none() && prompt.kind == PromptKind::NewPersona => {
                self.dialogs.push(Dialog::Prompt(prompt));
                return self.ask(personas::returning());
            }
            KeyCode::Tab if prompt.kind.is_path() => {
                self.is_completing = true;
                self.perform(Action::CompletePath(typed.trim_start().to_owned()));
            }
            KeyCode::Esc if self.persona.is_none() && self.dialogs.is_empty() => self.effects.push(Effect::Quit),
            KeyCode::Esc => return,
            KeyCode::Enter => match prompt.kind.clone().answer(typed) {
                None if prompt.kind == PromptKind::Card => return,
                None if prompt.kind == PromptKind::PollOption => return,
                None => {}
                Some(Step::Do(action)) => {
                    self.perform(action);
                    prompt.is_waiting = true;
                    if prompt.kind.is_secret() {
                        prompt.editor = Default::default();
                    }
                }
                Some(Step::Describe(_, alt)) if let Err(cause) = check_description(&alt) => {
                    self.show_failure(&cause.into())
                }
                Some(Step::Refuse(why)) => self.show_error(why),
                Some(step) => return self.take(step),
            },
            _ => prompt.editor.press(key),
        }
        self.dialogs.push(Dialog::Prompt(prompt));
    }

    /// A card or an invite is used, after a question. Any other text does nothing outside a field.
    pub(super) fn paste(&mut self, text: &str) {
        let (line, text_owned) = (LineKind::of(text), text.to_owned());
        match (self.dialogs.last(), line) {
            (Some(Dialog::Prompt(Prompt { kind: PromptKind::NewPersona, .. })), Some(line)) => {
                return match line {
                    LineKind::DeviceLink => self.perform(Action::JoinLink(text_owned)),
                    _ => {
                        self.pasted_too_early = Some(text.replace(['\r', '\n'], " "));
                        self.show_notice("Got it. Now type your name.")
                    }
                };
            }
            (None | Some(Dialog::Menu(_) | Dialog::ShareCode(_) | Dialog::Help(_)), Some(line))
                if self.persona.is_some() =>
            {
                self.dialogs.clear();
                self.toast = None;
                return self.take(lines::pasted(line, text_owned));
            }
            _ => {}
        }
        match self.dialogs.last_mut() {
            Some(Dialog::Prompt(prompt)) if !prompt.is_waiting => {
                prompt.editor.insert(&text.replace(['\r', '\n'], " "))
            }
            Some(Dialog::Composer(_)) => self.paste_into_draft(text),
            _ => {}
        }
    }
}
