//! Writing. Every change goes to the draft at once.

use ratatui::crossterm::event::{KeyCode, KeyEvent};
use twohop_app::{
    Action, Overview,
    compose::{Composition, Destination, has_circle},
    dialogs::Place,
    wording::{audience, expiry},
};
use twohop_node::{Audience, CommentPolicy, PersonaId, Target, TribeId};

use crate::{
    App, Effect,
    keys::{Key, KeyAction},
    state::{Change, ChatPage, Choice, Composer, Contents, Dialog, Field, MenuAction, Page, Screen},
    text::Editor,
};

/// The choice `by` places after `current`, going round.
fn cycled<T: Copy + PartialEq>(choices: &[T], current: T, by: isize) -> T {
    let at = choices.iter().position(|&choice| choice == current).unwrap_or(0);
    choices[(at + choices.len()).saturating_add_signed(by) % choices.len()]
}

impl App {
    pub(super) fn write_to_tribe(&mut self, id: TribeId) {
        let Some(tribe) = self.views.overview.iter().flat_map(|it| &it.tribes).find(|it| it.id == id) else { return };
        let title = format!("Post to {}", tribe.label);
        self.open_composer(Composer::new(Destination::Tribe(id), title, audience::tribe_readers(tribe)));
    }

    pub(super) fn composer(&mut self) -> Option<&mut Composer> {
        self.dialogs
            .iter_mut()
            .find_map(|dialog| if let Dialog::Composer(composer) = dialog { Some(&mut **composer) } else { None })
    }

    pub(super) fn open_composer(&mut self, composer: Composer) {
        self.perform(Action::LoadDraft(composer.destination));
        self.dialogs.push(Dialog::Composer(Box::new(composer)));
    }

    /// A message among the messages, and otherwise a post.
    pub(super) fn compose(&mut self) {
        match (self.views.pages.last(), self.screen) {
            (Some(Page::Chat(ChatPage { with, name, .. })), _) => {
                self.open_composer(Composer::new(
                    Destination::Message(*with),
                    format!("Message to {name}"),
                    audience::message_readers(name),
                ));
            }
            (None, Screen::Messages) => {
                let people = self.views.overview.iter().flat_map(Overview::addressees);
                let choices = people.map(|who| Choice::new(who, "", Place::Chat(who.clone())));
                self.dialogs.push(Dialog::picker("Write to", choices.collect(), self.advice_without_contacts()));
            }
            (None, Screen::Tribes) => match self.views.tribes.selected() {
                Some(tribe) => self.write_to_tribe(tribe.id),
                None => self.dialogs.push(self.tribe_menu(None)),
            },
            // Whoever writes while looking at a tribe means that tribe, and not a wider audience.
            (_, Screen::Feed) if let Some((id, _)) = self.views.feed.filter.tribe => self.write_to_tribe(id),
            _ => {
                let Some(Overview { default_audience: default, .. }) = &self.views.overview else { return };
                let composer = Composer::new(Destination::Post, "New post", "");
                let mut composer = Composer { audience: default.to, ..composer };
                composer.follow(default);
                self.open_composer(composer)
            }
        }
    }

    pub(super) fn restore_draft(&mut self, destination: Destination, draft: Option<Composition>) {
        if let (Some(composer), Some(draft)) = (self.composer().filter(|it| it.destination == destination), draft) {
            // Saved again, since keys typed meanwhile have overwritten it.
            composer.restore(draft);
            let offered = composer.offer.take();
            self.follow_default();
            self.update_draft(|_| {});
            if offered.is_some() {
                self.offer_suggestions(offered);
            }
            self.show_notice("Your draft is back.");
        }
    }

    pub(super) fn follow_default(&mut self) {
        let default = self.views.overview.as_ref().map(|it| it.default_audience.clone());
        if let Some((composer, default)) = self.composer().filter(|it| it.destination == Destination::Post).zip(default)
        {
            composer.follow(&default);
        }
    }

    /// Words for something that is gone could never be opened again, so they get a new place or the clipboard.
    pub(super) fn rescue_draft(&mut self) {
        let post = self.selected().map(|selected| (Target::Post(selected.post.id), selected.post.author_name.clone()));
        let is_in_thread = matches!(self.views.pages.last(), Some(Page::Thread { .. }));
        let Some(composer) = self.composer() else { return };
        composer.is_sending = false;
        let (old_destination, composition) = (composer.destination, composer.composition());
        match post.filter(|_| {
            is_in_thread
                && matches!(
                    old_destination,
                    Destination::Reply(Target::Comment(_)) | Destination::Edit(Target::Comment(_))
                )
        }) {
            Some((post, author)) => {
                (composer.destination, composer.title, composer.quote) =
                    (Destination::Reply(post), format!("Reply to {author}'s post"), None);
                self.perform(Action::DiscardDraft(old_destination, composition));
                self.update_draft(|_| {});
                self.show_error("That comment has been deleted. Send again to answer the post instead.");
            }
            None => {
                self.effects.push(Effect::Copy(composition.text));
                self.show_error(
                    "That has been deleted, so no draft can be kept. Your words were sent to the clipboard.",
                );
            }
        }
    }

    /// It can be undone.
    pub(super) fn update_draft(&mut self, change: impl FnOnce(&mut Composer)) {
        self.save_draft_after(|composer| composer.change(Change::Other, change));
    }

    fn save_draft_after(&mut self, change: impl FnOnce(&mut Composer)) {
        let Some(composer) = self.composer().filter(|composer| !composer.is_sending) else { return };
        change(composer);
        (composer.is_dirty, composer.offer) = (true, None);
        let action = Action::SaveDraft(composer.destination, composer.composition());
        self.perform(action);
    }

    pub(super) fn replace_text(&mut self, text: &str) {
        self.update_draft(|composer| composer.editor = Editor::with_text(text));
    }

    pub(super) fn toggle_left_out(&mut self, friend: PersonaId) {
        self.update_draft(|composer| match composer.not_via.iter().position(|&id| id == friend) {
            Some(at) => drop(composer.not_via.remove(at)),
            None => composer.not_via.push(friend),
        });
        self.follow_default();
    }

    pub(super) fn press_in_composer(&mut self, mut composer: Box<Composer>, key: KeyEvent, action: Option<KeyAction>) {
        let is_chat = matches!(composer.destination, Destination::Message(_));
        let is_empty = composer.editor.text().trim().is_empty() && composer.files.is_empty();
        let action = match key.code {
            KeyCode::Enter if is_chat && key.modifiers.is_empty() && is_empty => {
                return self.dialogs.push(Dialog::Composer(composer));
            }
            KeyCode::Enter if is_chat && key.modifiers.is_empty() => Some(KeyAction::Send),
            _ => action.filter(|_| Key::of(key).typed().is_none()),
        };
        let (mut next, offered) = (None, composer.offer.take());
        // Whoever goes on writing with the files on screen has seen them.
        composer.fresh_drop.take_if(|it| it.is_drawn && action != Some(KeyAction::Send));
        match (key.code, action, composer.focus) {
            _ if composer.is_sending => {}
            (KeyCode::Esc, ..) | (_, Some(KeyAction::Back), _) => {
                return if composer.is_dirty && !composer.editor.text().is_empty() {
                    self.show_notice("Kept as a draft.")
                };
            }
            (_, Some(KeyAction::Send), _) => {
                let shown = self.views.overview.as_ref().and_then(|it| it.company().shown(composer.destination));
                let send = Action::Send(composer.destination, Composition { shown, ..composer.composition() });
                match composer.question_about_drop() {
                    Some(question) => next = Some(Dialog::confirm(question, send)),
                    None => {
                        composer.is_sending = true;
                        self.perform(send);
                    }
                }
            }
            (_, Some(action @ (KeyAction::Undo | KeyAction::Redo)), _) => {
                let is_undo = action == KeyAction::Undo;
                let has_changed = if is_undo { composer.undo() } else { composer.redo() };
                self.dialogs.push(Dialog::Composer(composer));
                return match has_changed {
                    true => self.save_draft_after(|_| {}),
                    false => self.show_error(if is_undo { "Nothing to undo." } else { "Nothing to redo." }),
                };
            }
            (_, Some(KeyAction::Clear), _) => {
                self.dialogs.push(Dialog::Composer(composer));
                self.show_notice(format!("Cleared. {} brings it back.", self.keymap.label(KeyAction::Undo)));
                return self.update_draft(|composer| drop(composer.replace_contents(Contents::default())));
            }
            (_, Some(KeyAction::Palette), _) => next = Some(self.draft_palette()),
            (_, Some(KeyAction::Mouse), _) => self.toggle_mouse(&self.keymap.label_in_draft(KeyAction::Mouse)),
            (_, Some(KeyAction::Editor), _) => self.effects.push(Effect::OpenEditor(composer.editor.text().to_owned())),
            (_, Some(KeyAction::Attach), _) if composer.destination.takes_files() => {
                next = Some(super::file_menus::attach_dialog(&composer))
            }
            (KeyCode::Tab, ..) => composer.focus = cycled(&composer.fields(), composer.focus, 1),
            (KeyCode::BackTab, ..) => composer.focus = cycled(&composer.fields(), composer.focus, -1),
            (KeyCode::Enter | KeyCode::Char(' ') | KeyCode::Right, _, Field::LeaveOut) => {
                next = Some(self.leave_out_picker(&composer))
            }
            (KeyCode::Enter | KeyCode::Char(' ') | KeyCode::Right, _, Field::Poll) => {
                next = Some(super::polls::poll_dialog(&composer.poll))
            }
            _ => {
                let kind = match key.code {
                    KeyCode::Backspace | KeyCode::Delete => Change::Erasing,
                    _ if Key::of(key).typed().is_some() => Change::Typing,
                    _ => Change::Other,
                };
                self.dialogs.push(Dialog::Composer(composer));
                self.save_draft_after(|composer| composer.change(kind, |composer| composer.press(key)));
                return if kind != Change::Other {
                    self.offer_suggestions(offered)
                };
            }
        }
        self.dialogs.push(Dialog::Composer(composer));
        self.dialogs.extend(next);
    }

    pub(super) fn click_field(&mut self, field: Field, by: isize) {
        self.update_draft(|composer| {
            composer.focus = field;
            composer.turn_field(by);
        });
        if by != 0 && matches!(field, Field::LeaveOut | Field::Poll) {
            self.press(KeyCode::Enter.into());
        }
    }

    fn leave_out_picker(&self, composer: &Composer) -> Dialog {
        let friends = self.contacts().iter().filter(|contact| has_circle(contact)).map(|friend| {
            let detail = if self.views.overview.iter().any(|it| it.default_audience.not_via.contains(&friend.who)) {
                audience::LEFT_OUT_BY_DEFAULT
            } else if composer.not_via.contains(&friend.who.id) {
                "left out; choose to undo"
            } else {
                audience::LEFT_OUT_STILL_READS
            };
            Choice::new(&friend.who, detail, MenuAction::ToggleLeftOut(friend.who.id))
        });
        Dialog::picker(audience::WHOSE_CIRCLE, friends.collect(), audience::THROUGH_NO_CIRCLE)
    }
}

impl Composer {
    fn press(&mut self, key: KeyEvent) {
        let by = match key.code {
            KeyCode::Backspace if self.editor.text().is_empty() => return self.about = None,
            _ if self.focus == Field::Text => return self.editor.press(key),
            KeyCode::Left | KeyCode::Up | KeyCode::Char('h' | 'k') => -1,
            KeyCode::Right | KeyCode::Down | KeyCode::Char(' ' | 'l' | 'j') => 1,
            KeyCode::Enter => return self.focus = Field::Text,
            _ => return,
        };
        self.turn_field(by);
    }

    /// Takes the choice so many places on.
    fn turn_field(&mut self, by: isize) {
        match self.focus {
            _ if by == 0 => {}
            Field::Audience => self.audience = cycled(&Audience::ALL, self.audience, by),
            Field::Comments => self.comments = Some(cycled(&CommentPolicy::ALL, self.comments(), by)),
            Field::Replies => self.public_replies ^= true,
            Field::Expiry => self.expires_after_s = cycled(&expiry::USUAL, self.expires_after_s, by),
            Field::Text | Field::LeaveOut | Field::Poll => {}
        }
    }
}
