//! Taking a step for the user, and turning what comes of it into a reply.

use crate::files::uploads::BACKUP_NAME;
use parking_lot::Mutex;
use std::sync::Arc;
use twohop_app::{
    Action, Outcome,
    compose::Destination,
    dialogs::{Choice, Dialog, Place, PromptKind, Step},
    feed::Filter,
    invites::{ShareCode, ShareKind},
    wording::{browsers, vouching},
};
use twohop_app::{search::Search, wording::devices};
use twohop_node::{PersonaId, Tribe, TribeRole};

use crate::{
    form::{Fields, parse},
    offers::{Move, Offer, as_move},
    reply::{NOT_FOUND, Reply, Result, Trouble},
    shared::Shared,
    views::dialogs,
};

#[derive(Clone, Copy)]
pub struct Actor<'a> {
    pub shared: &'a Shared,
    pub persona: Option<PersonaId>,
}

impl Actor<'_> {
    /// Returns the command that takes it up.
    fn offer(self, offer: Offer) -> String {
        format!("offer/{}", self.shared.offers.add((self.persona, offer)))
    }

    fn offer_step(self, step: impl Into<Step>) -> String {
        self.offer(Offer::Moves(vec![Move::from(step)]))
    }

    pub fn take_offer(shared: &Shared, number: u64, form: &Fields) -> Result<Reply> {
        let (persona, offer) =
            shared.offers.get(number).ok_or("This question is out of date; close it and start again.")?;
        let actor = Actor { shared, persona };
        let reply = match offer {
            Offer::Prompt(kind) => actor.answer(kind, form.text("text"))?,
            Offer::PhraseThen(step) => {
                actor.perform(Action::ConfirmPhrase(None))?;
                // An error would leave the phrase on screen, with no way to close it.
                actor.take(*step).unwrap_or_else(|Trouble(why)| actor.show(Dialog::note("That line did not work", why)))
            }
            Offer::Moves(moves) => {
                let chosen = if form.text("value").is_empty() { 0 } else { parse(form.text("value"))? };
                match moves.into_iter().nth(chosen).ok_or(NOT_FOUND)? {
                    Move::Step(step) => actor.take(*step)?,
                    Move::Visit(address) => Reply::go(address),
                }
            }
            Offer::Invite { id, contacts } => {
                // Asked first, so that an invite which is used just now is reported with its friend.
                let is_open = shared.reader(persona)?.open_invites()?.iter().any(|it| it.id == id);
                match shared.overview(persona)?.new_friend(&contacts) {
                    Some(friend) => Reply::notice(vouching::invite_accepted(friend)),
                    None if is_open => Reply { stays: true, ..Reply::default() },
                    None => Reply::notice("That invite is no longer open."),
                }
            }
            Offer::Pairing(before) => {
                match shared.overview(persona)?.browsers.iter().find(|it| !before.contains(&it.id)) {
                    Some(new) => Reply::notice(browsers::paired(new)),
                    None => Reply { stays: true, ..Reply::default() },
                }
            }
        };
        if !reply.stays {
            shared.offers.remove(number);
        }
        Ok(reply)
    }

    pub fn answer(self, kind: PromptKind, text: &str) -> Result<Reply> {
        self.take(kind.answer(text).ok_or("Type something first.")?)
    }

    /// Makes the first persona, who takes `step` once their phrase is written down.
    pub fn start_with(self, name: &str, step: Step) -> Result<Reply> {
        let Outcome::Phrase { persona, phrase, .. } =
            self.shared.session.perform(None, Action::CreatePersona(name.trim().to_owned()))?
        else {
            return Ok(Reply::default());
        };
        let next = Actor { persona: Some(persona), ..self }.offer(Offer::PhraseThen(Box::new(step)));
        let go = Some(self.address_of(Place::Persona(persona)));
        Ok(Reply { go, ..Reply::dialog(dialogs::phrase(&phrase, &next)) })
    }

    pub fn take(self, step: Step) -> Result<Reply> {
        match step {
            Step::Do(action @ (Action::CreateTribe { .. } | Action::JoinTribe(_) | Action::AcceptTribeOffer(_))) => {
                self.enter_tribe(action)
            }
            Step::Do(action @ Action::RefuseMessages(_)) => {
                Ok(Reply { go: Some("messages".to_owned()), ..self.perform(action)? })
            }
            Step::Do(action) => self.perform(action),
            Step::Open(dialog) => Ok(self.show(*dialog)),
            Step::Go(place) => Ok(Reply::go(self.address_of(place))),
            Step::Refuse(why) => Err(why.into()),
            Step::Describe(..) | Step::AddOption(_) => Err(NOT_FOUND.into()),
        }
    }

    /// Leads to the page of the tribe that `action` has founded, or has asked to join.
    fn enter_tribe(self, action: Action) -> Result<Reply> {
        let current = || -> Result<Vec<_>> {
            let is_current = |it: &Tribe| !matches!(it.role, TribeRole::Left | TribeRole::Removed);
            Ok(self.shared.reader(self.persona)?.tribes()?.into_iter().filter(is_current).map(|it| it.id).collect())
        };
        let before = current()?;
        let reply = self.perform(action)?;
        let new = current()?.into_iter().find(|id| !before.contains(id));
        Ok(Reply { go: new.map(|id| format!("tribes/{id}")), ..reply })
    }

    fn address_of(self, place: Place) -> String {
        match place {
            Place::Person(who) => format!("people/{}", who.id),
            Place::Chat(who) => format!("messages/{}", who.id),
            Place::Feed(Filter { tribe: Some((id, _)), .. }) | Place::WriteToTribe(id) => format!("tribes/{id}"),
            Place::Feed(_) => "feed".to_owned(),
            Place::Search(words) => {
                format!("search/{}", self.shared.searches.add(Arc::new(Mutex::new(Search::new(words)))))
            }
            Place::Persona(id) => self.shared.base(Some(id)) + "feed",
        }
    }

    pub fn menu(self, title: &str, choices: Vec<Choice<Move>>, when_empty: &str) -> Reply {
        let command = self.offer(Offer::Moves(choices.iter().map(|choice| choice.step.clone()).collect()));
        Reply::dialog(dialogs::menu(title, &choices, when_empty, &command))
    }

    pub fn show(self, dialog: Dialog) -> Reply {
        match dialog {
            Dialog::Menu { title, choices, when_empty, .. } => {
                self.menu(&title, choices.into_iter().map(as_move).collect(), &when_empty)
            }
            Dialog::Confirm(confirmation, action) => {
                let meanwhile = action.meanwhile();
                let hooks = dialogs::Hooks {
                    on_close: (action == Action::ConfirmLink).then(|| self.offer_step(Action::CancelLink)),
                    on_abort: action.abort().map(|abort| self.offer_step(abort)),
                    ..dialogs::Hooks::default()
                };
                Reply::dialog(dialogs::confirm(&confirmation, &self.offer_step(action), meanwhile, hooks))
            }
            Dialog::Prompt { title, body, kind: PromptKind::Portrait(tribe), .. } => {
                Reply::dialog(dialogs::portrait(&title, &body, tribe))
            }
            Dialog::Prompt { title, body, text, kind } => {
                Reply::dialog(dialogs::prompt(&title, &body, &text, &kind, &self.offer(Offer::Prompt(kind.clone()))))
            }
        }
    }

    fn share(self, code: &ShareCode) -> Result<Reply> {
        let mut hooks = dialogs::Hooks::default();
        match code.kind {
            ShareKind::DeviceLink => {
                (hooks.at_once, hooks.on_close) =
                    (Some(self.offer_step(Action::AwaitLink)), Some(self.offer_step(Action::CancelLink)))
            }
            ShareKind::Invite => {
                let reader = self.shared.reader(self.persona)?;
                let contacts = reader.overview()?.contacts.to_vec();
                let newest = reader.open_invites()?.into_iter().max_by_key(|it| it.created_at_ms);
                hooks.on_change = newest.map(|it| self.offer(Offer::Invite { id: it.id, contacts }));
            }
            ShareKind::Pairing => {
                let before = self.shared.overview(self.persona)?.browsers.iter().map(|it| it.id.clone()).collect();
                hooks.on_change = Some(self.offer(Offer::Pairing(before)));
            }
            ShareKind::Card | ShareKind::FriendsCard | ShareKind::TribeInvite | ShareKind::OpenTribeInvite => {}
        }
        Ok(Reply::dialog(dialogs::share(code, hooks)))
    }

    fn perform(self, action: Action) -> Result<Reply> {
        let stays = action.is_one_of_several();
        let new_alert = if let Action::SaveAlert(alert) = action { Some(alert) } else { None };
        let outbox = self.shared.uploads.private_path(BACKUP_NAME).ok();
        let (is_download, is_restore) = (
            outbox.is_some() && action.backup().map(std::path::Path::new) == outbox.as_deref(),
            matches!(action, Action::Restore(..)),
        );
        let outcome = self.shared.session.perform(self.persona, action)?;
        if let Some(alert) = new_alert {
            *self.shared.alert.lock() = alert;
            // It is no change in the node, so nothing else tells the other tabs.
            self.shared.changes.send_modify(|version| *version += 1);
        }
        if is_restore {
            self.shared.uploads.set_inbox(None);
        }
        let download = (is_download && outbox.is_some_and(|it| it.exists())).then(|| "backup".to_owned());
        let reply = match outcome {
            Outcome::Notice(_) if is_download => Reply::notice(format!(
                "Your browser is saving the backup as {BACKUP_NAME}. {}",
                devices::GUARD_THE_BACKUP
            )),
            Outcome::Notice(words) => Reply { stays, ..Reply::notice(words) },
            Outcome::Ask(words, dialog) => Reply { notice: Reply::notice(words).notice, ..self.show(*dialog) },
            Outcome::Switched(persona, words, next) => {
                let shown = next.map(|dialog| Actor { persona, ..self }.show(*dialog)).unwrap_or_default();
                Reply { go: Some(self.shared.base(persona) + "feed"), notice: Reply::notice(words).notice, ..shown }
            }
            Outcome::LinkWords(confirmation) => self.show(Dialog::Confirm(confirmation, Action::ConfirmLink)),
            Outcome::ShareCode(code) => self.share(&code)?,
            Outcome::Sent(to, words) => {
                // A chat shows that by itself.
                let words = if matches!(to, Destination::Message(_)) { String::new() } else { words };
                Reply { sent: true, ..Reply::notice(words) }
            }
            Outcome::NotSent(cause) => return Err(cause.into()),
            Outcome::TargetDeleted => return Err("That has been deleted. Your words are still here to copy.".into()),
            Outcome::Phrase { persona, phrase, welcome } => {
                let go = welcome.is_some().then(|| self.address_of(Place::Persona(persona)));
                let next = Actor { persona: Some(persona), ..self }.offer_step(Action::ConfirmPhrase(welcome));
                Reply { go, ..Reply::dialog(dialogs::phrase(&phrase, &next)) }
            }
            _ => Reply::default(),
        };
        Ok(Reply { download, ..reply })
    }
}
