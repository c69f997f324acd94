//! From each action to its flow, and from what the flow returns to what a client shows.

use crate::drafts;
use std::time::Duration;

use twohop_node::{
    Contact, Error as NodeError, LineKind, OpenTerms, PersonaId, PruneLimits, VouchMode, input, is_invite,
};

use super::{
    asking::ClientUser,
    earlier_ids::as_of_today,
    outcome::{ask, notice, notice_then},
};
use crate::{
    Action, Error, Outcome, Result, Session, compose,
    compose::{Composition, Destination},
    dialogs,
    dialogs::{Dialog, Step},
    feed,
    flows::{
        Done, Said, browsers, catch_up::CatchUp::Required, devices, held, home, invites, keys, network, news,
        organisers, people, polls, portraits, posts, tribes, vouching,
    },
    invites::{ShareCode, ShareKind},
    paths, suggestions, wording,
    wording::Confirmation,
};

const DAY_MS: u64 = 24 * 60 * 60 * 1000;

impl Session {
    /// Acts as `persona`, or else as the default one. An action that has a question comes back as that question.
    pub fn perform(&self, persona: Option<PersonaId>, action: Action) -> Result<Outcome> {
        self.require_allowed(&action)?;
        let (agreed, action) = match action {
            Action::Agreed(agreed, action) => (agreed, *action),
            Action::AddContact(pasted) if is_invite(&pasted) && self.meant_as(persona, &pasted) != LineKind::Card => {
                (Vec::new(), Action::PrepareAccept(pasted))
            }
            action => (Vec::new(), action),
        };
        match self.run(&ClientUser::new(self.runtime(), &agreed), persona, action.clone()) {
            Err(Error::Unanswered(question)) => Ok(ask(confirm(question, agreed, action))),
            outcome => outcome,
        }
    }

    /// Finds whom `draft` mentions, unless another composer has sent it.
    pub fn look_at_draft(
        &self,
        persona: Option<PersonaId>,
        to: Destination,
        draft: &Composition,
        saves: bool,
    ) -> Result<Outcome> {
        if !self.may_have(draft) {
            return Err(Error::NotForPairedBrowser);
        }
        let (home, node) = self.find(persona)?;
        let today = as_of_today(&node, to)?;
        if drafts::was_sent(&node, draft)? {
            drafts::discard(&home, &node, today, draft)?;
            return Ok(Outcome::Sent(to, super::sending::SENT_BEFORE.to_owned()));
        }
        saves.then(|| drafts::save(&home, &node, today, draft)).transpose()?;
        // What it answers may be gone, which sending deals with.
        Ok(Outcome::DraftSaved(to, compose::mentions(&node, today, draft).unwrap_or_default()))
    }

    fn meant_as(&self, persona: Option<PersonaId>, pasted: &str) -> LineKind {
        self.find(persona).map_or(LineKind::Invite, |(_, node)| invites::kind_to_accept(&node, pasted))
    }

    fn run(&self, user: &ClientUser<'_>, persona: Option<PersonaId>, action: Action) -> Result<Outcome> {
        let node = || self.find(persona).map(|(_, node)| node);
        let home = || self.find(persona).map(|(home, _)| home);
        let said: Said = match action {
            Action::Agreed(..) => return self.perform(persona, action),

            Action::LoadDraft(to) => {
                let node = node()?;
                return Ok(Outcome::Draft(to, drafts::load(&node, as_of_today(&node, to)?, |it| self.may_have(it))?));
            }
            Action::SaveDraft(to, draft) => return self.look_at_draft(persona, to, &draft, true),
            Action::DiscardDraft(to, draft) => {
                let node = node()?;
                return quietly(drafts::discard(&home()?, &node, as_of_today(&node, to)?, &draft));
            }
            Action::Suggest(to, draft, before) => {
                // What it answers may be gone, which sending deals with.
                let found = node().and_then(|node| suggestions::find(&node, as_of_today(&node, to)?, &draft, &before));
                return Ok(Outcome::Suggested(found.unwrap_or_default()));
            }
            Action::Send(to, draft) => {
                return self
                    .find(persona)
                    .map_or_else(|error| Ok(Outcome::NotSent(error.into())), |at| self.send(user, at, to, &draft));
            }
            Action::ReactToMessage(id, emoji) => posts::react_to_message(&node()?, id, &emoji)?.said,
            Action::React(target, emoji) => posts::react(&node()?, target, &emoji)?.said,
            Action::Unreact(target, emoji) => posts::unreact(&node()?, target, &emoji)?.said,
            Action::Vote(post, option, is_chosen) => polls::set_chosen(&node()?, post, option, is_chosen)?.said,
            Action::Bookmark(post, is_on) => news::bookmark(&node()?, post, is_on)?.said,
            Action::Share(post) => crate::flows::shares::share(user, &node()?, post)?.said,
            Action::Unshare(post) => crate::flows::shares::unshare(&node()?, post)?.said,
            Action::Follow(post, is_on) => news::follow(&node()?, post, is_on)?.said,
            Action::Delete(target) => posts::delete(user, &node()?, target)?.said,
            Action::DeleteMessage(id) => posts::delete_message(user, &node()?, id)?.said,
            Action::RefuseMessages(who) => posts::refuse_messages(&node()?, &who)?.said,
            Action::SendHeld(id) => held::send(user, &node()?, id)?.said,
            Action::DiscardHeld(id) => held::discard(user, &node()?, id)?.said,
            Action::SetMessageLife(who, seconds) => {
                posts::set_message_life(&node()?, &who, seconds.map(Duration::from_secs))?.said
            }
            Action::RotateGate { post, widen } => {
                posts::rotate_gate(user, &home()?, &node()?, post, widen, Required)?.said
            }
            Action::MarkRead(seen) => return quietly(node()?.mark_shown(&seen)),
            Action::FindUnread => return Ok(Outcome::Unread(crate::unread::next(&node()?)?)),
            Action::KeepPlace(post) => return quietly(feed::keep_place(&node()?, post)),
            Action::FindFile(typed, already) => return super::files::find(&typed, already),
            Action::FindDropped(pasted, already) => return super::files::find_dropped(pasted, already),
            Action::SaveAllFiles(item) => return self.save_all(persona, item),
            Action::CompletePath(typed) => return Ok(Outcome::Completed(paths::complete(&typed))),
            Action::UseFile(post, file, how) => return self.use_file(persona, post, &file, how),
            Action::OpenLink(url) => {
                twohop_os::programs::open(url.as_str()).map_err(Error::NoBrowser)?;
                return Ok(notice("Handed to your browser."));
            }

            Action::ShowCard => return Ok(Outcome::ShareCode(ShareCode::card(&node()?)?)),
            Action::PrepareInvite => return Ok(ask(dialogs::people::new_invite(node()?.posts_opened_by_vouch()?))),
            Action::ShowInvite { is_fresh } => {
                let node = node()?;
                return Ok(Outcome::ShareCode(ShareCode::invite(&node, invites::make(&node, is_fresh, None)?)?));
            }
            Action::ShowCardOf(who) => return Ok(Outcome::ShareCode(ShareCode::card_of(&node()?, who.id)?)),
            Action::ShowOpenInvites => return Ok(ask(dialogs::people::open_invites(&node()?.open_invites()?))),
            Action::WithdrawInvite(id) => invites::withdraw(&node()?, &id)?.said,
            Action::PrepareAccept(pasted)
                if let kind = self.meant_as(persona, &pasted)
                    && kind != LineKind::Invite =>
            {
                return match dialogs::lines::pasted(kind, pasted) {
                    Step::Open(dialog) => Ok(ask(*dialog)),
                    Step::Do(action) => self.perform(persona, action),
                    _ => Ok(Outcome::Done),
                };
            }
            Action::PrepareAccept(invite) => {
                let ((inviter, _), earlier_posts) = (node()?.inviter(&invite)?, node()?.posts_opened_by_vouch()?);
                return match earlier_posts {
                    0 => self.perform(persona, Action::AcceptInvite { invite, is_fresh: false }),
                    _ => Ok(ask(dialogs::people::accept_invite(&inviter, &invite, earlier_posts))),
                };
            }
            Action::AcceptInvite { invite, is_fresh } => {
                let terms = invites::Terms { name: None, may_wait: true, is_fresh };
                invites::accept(user, &home()?, &node()?, &invite, terms)?.said
            }
            Action::CancelAccept(invite) => invites::cancel(&node()?, &invite)?.said,
            Action::ForgetInvite(inviter) => invites::give_up(&node()?, &inviter)?.said,
            Action::AddContact(pasted) => return Ok(offer_vouch(people::add(user, &node()?, &pasted, None)?)),
            Action::AddKnownContact(id) => {
                return Ok(offer_vouch(people::add_by_id(user, &node()?, id, None)?));
            }
            Action::ShowFingerprints(id) => {
                let node = node()?;
                let mine = node.fingerprint(node.id())?;
                return Ok(ask(match id == node.id() {
                    true => dialogs::people::my_fingerprint(&mine),
                    false => dialogs::people::fingerprints(&mine, &node.fingerprint(id)?),
                }));
            }
            Action::AcceptRecovery(id, fingerprint) => {
                let node = node()?;
                keys::accept_recovery(user, &node, &node.who(id)?, &fingerprint)?.said
            }
            Action::RenameContact(id, name) => people::rename(&node()?, id, &name)?.said,
            Action::RemoveContact(who) => people::remove(user, &node()?, &who)?.said,
            Action::Block(who, circles) => people::block(user, &node()?, &who, circles)?.said,
            Action::ShowHidden(who) => return Ok(ask(dialogs::people::hidden(&who, node()?.hidden(who.id)?))),
            Action::Unblock(who) => people::unblock(&node()?, &who)?.said,
            Action::Mute(who) => people::set_muted(&node()?, &who, true)?.said,
            Action::Unmute(who) => people::set_muted(&node()?, &who, false)?.said,
            Action::Vouch(who, mode) => vouching::vouch(user, &node()?, &who, mode)?.said,
            Action::Unvouch(who, gates) => vouching::unvouch(user, &node()?, &who, gates, Required)?.said,
            Action::RotateVouchKey => vouching::rotate(user, &node()?)?.said,
            Action::ChangeAudience(change) => vouching::change_audience(&node()?, &change)?.said,

            Action::CreateTribe { name, history } => {
                let Done { value: tribe, said, .. } = tribes::create(&node()?, &name, history)?;
                let contacts = node()?.contacts()?;
                if !contacts.is_empty() {
                    return Ok(notice_then(said.brief, Some(dialogs::tribes::first_members(&tribe, &contacts))));
                }
                // The link is made only once its question has had a yes.
                return Ok(match self.perform(persona, Action::ShowOpenTribeInvite(tribe.id, OpenTerms::default())) {
                    Ok(Outcome::Ask(_, question)) => Outcome::Ask(said.brief, question),
                    _ => notice(said.brief),
                });
            }
            Action::JoinTribe(invite) => tribes::ask_to_join(&node()?, &invite, None)?.said,
            Action::AddToTribe(id, who) => tribes::ask_in(&node()?, id, &who)?.said,
            Action::AcceptTribeOffer(offer) => tribes::accept_offer(&node()?, &offer, None)?.said,
            Action::ShowTribeInvite(id) => return Ok(Outcome::ShareCode(ShareCode::tribe_invite(&node()?, id)?)),
            Action::Approve(id, who) => tribes::approve(user, &home()?, &node()?, id, &who, Required)?.said,
            Action::RemoveFromTribe(id, who) => tribes::remove(user, &home()?, &node()?, id, &who, Required)?.said,
            Action::Quieten(id, is_on) => news::quieten(&node()?, id, is_on)?.said,
            Action::MarkTribeRead(id) => {
                crate::tribes::mark_read(&node()?, id)?;
                return Ok(notice(""));
            }
            Action::LeaveTribe(id) => tribes::leave(user, &node()?, id)?.said,
            Action::DeclineTribeOffer(offer) => tribes::decline_offer(&node()?, &offer)?.said,
            Action::ShowOpenTribeInvite(id, terms) => {
                let (invite, _) = organisers::open_invite(user, &node()?, id, terms)?;
                return Ok(Outcome::ShareCode(
                    ShareCode::open_tribe_invite(&node()?, id, invite)?.warning(user.take_warnings()),
                ));
            }
            Action::WithdrawTribeInvite(id, which) => organisers::withdraw(&node()?, id, which.as_deref())?.said,
            Action::RenameTribe(id, name) => organisers::rename(&node()?, id, &name)?.said,
            Action::DescribeTribe(id, text) => organisers::describe(&node()?, id, &text)?.said,
            Action::SetOrganiser(id, who, is_on) => organisers::appoint(user, &node()?, id, &who, is_on)?.said,
            Action::HandOver(id, who) => organisers::hand_over(user, &node()?, id, &who)?.said,
            Action::TakeOver(id) => organisers::take_over(user, &node()?, id)?.said,
            Action::PutTribeAway(id, is_away) => organisers::put_away(&node()?, id, is_away)?.said,
            Action::Pin(post, is_pinned) => organisers::pin(&node()?, post, is_pinned)?.said,

            Action::CreatePersona(name) => {
                let new = home::add_persona(&self.home(), &name)?;
                let welcome = Some(Box::new(dialogs::people::first_friend(self.home().guard()?)));
                return Ok(Outcome::Phrase {
                    persona: new.node.id(),
                    phrase: new.recovery_phrase.to_string(),
                    welcome,
                });
            }
            Action::Recover(card, phrase) => {
                let node = self.home().recover_persona(&card, &phrase.0)?;
                self.reconnect();
                let started = dialogs::personas::recovery_started(&node.fingerprint(node.id())?);
                return Ok(Outcome::Switched(Some(node.id()), String::new(), Some(Box::new(started))));
            }
            Action::RemovePersona(id) => {
                let ((home, removed), is_in_use) = (self.find(Some(id))?, node()?.id() == id);
                let said = home::remove_persona(user, &home, &removed)?.said;
                if is_in_use {
                    return Ok(Outcome::Switched(None, said.brief, None));
                }
                said
            }
            Action::MakeDefault(id) => home::make_default(&home()?, &self.find(Some(id))?.1)?.said,
            Action::ShowPhrase => {
                let phrase = node()?.unconfirmed_phrase()?.ok_or(NodeError::PhraseErased)?.to_string();
                return Ok(Outcome::Phrase { persona: node()?.id(), phrase, welcome: None });
            }
            Action::ConfirmPhrase(next) => {
                node()?.confirm_phrase()?;
                return Ok(notice_then(String::new(), next.map(|dialog| *dialog)));
            }
            Action::SetName(name) => keys::set_profile(&node()?, Some(&name), None)?.said,
            Action::SetBio(bio) => keys::set_profile(&node()?, None, Some(&bio))?.said,
            Action::SetPortrait(tribe, typed) => match (tribe, typed.as_deref().map(paths::from_typed)) {
                (None, photo) => portraits::set_mine(user, &node()?, photo.as_deref())?.said,
                (Some(id), photo) => portraits::set_tribes(user, &node()?, id, photo.as_deref())?.said,
            },
            Action::RotateKeys => keys::rotate(user, &home()?, &node()?, Required)?.said,
            Action::RotateKeysFor(named) => keys::heal(user, &home()?, &node()?, &named, Required)?.said,
            Action::ReplaceStolenKeys => keys::replace_stolen(user, &home()?, &node()?, None, Required)?.said,
            Action::VetoRecovery => keys::veto(user, &node()?)?.said,

            Action::OfferLink => return self.offer_link(),
            Action::AwaitLink => return self.await_link(),
            Action::JoinLink(line) => return self.join_link(&line),
            Action::ConfirmLink => self.confirm_link()?,
            Action::CancelLink => return Ok(notice(self.cancel_link())),
            Action::NameDevice(id, name) => devices::rename(&node()?, id, &name)?.said,
            Action::RetireDevice(device) => devices::retire(user, &home()?, &node()?, &device)?.said,
            Action::PairBrowser => {
                let text = browsers::pair(user, &home()?, node()?.id(), None)?;
                return Ok(Outcome::ShareCode(ShareCode::bare(ShareKind::Pairing, text).warning(user.take_warnings())));
            }
            Action::RemoveBrowser(id) => {
                browsers::remove(user, &home()?, browsers::find(&home()?, Some(node()?.id()), &id)?)?.said
            }

            Action::Unlock(passphrase) => {
                self.home().unlock(&passphrase.0)?;
                self.runtime().block_on(self.home().unlock_service(&passphrase.0));
                self.reconnect();
                return Ok(notice("Unlocked."));
            }
            Action::SetPassphrase(new) => {
                home::set_passphrase(user, &self.home(), new.as_ref().map(|it| it.0.as_str()))?.said
            }
            Action::PrepareBackup(typed) => {
                home::check_backup_path(&home()?, &paths::from_typed(&typed))?;
                return Ok(ask(dialogs::new_passphrase(Some(typed), None, "")));
            }
            Action::PrepareRestore(typed) => {
                home::check_is_backup(&paths::from_typed(&typed))?;
                let kind = dialogs::PromptKind::RestorePassphrase(typed);
                return Ok(ask(Dialog::prompt(wording::devices::BACKUP_PASSPHRASE, "", "", kind)));
            }
            Action::Backup(typed, passphrase) => {
                let done = home::back_up(user, &home()?, &paths::from_typed(&typed), || Ok(passphrase.0))?;
                if !done.value.missing_files.is_empty() {
                    return Ok(ask(dialogs::settings::missing_files(&done.value.missing_files)));
                }
                done.said
            }
            Action::Restore(typed, passphrase) => {
                let backup = input::open(&paths::from_typed(&typed))?;
                let done = home::restore(user, &self.home(), &typed, backup, &passphrase.0)?;
                self.reconnect();
                return Ok(notice(format!("{} It now catches up with your contacts.", done.said.brief)));
            }
            Action::Export(typed) => {
                let done = home::export(user, &node()?, &paths::from_typed(&typed))?;
                if !done.value.missing_files.is_empty() {
                    return Ok(ask(dialogs::settings::unexported_files(&done.value.missing_files)));
                }
                done.said
            }
            Action::Prune { older_than_days } => {
                let node = node()?;
                let mut limits = PruneLimits::default();
                limits.before_ms = Some(node.now_ms().saturating_sub(older_than_days.saturating_mul(DAY_MS)));
                home::prune(user, &node, limits, &format!("others' posts older than {older_than_days} days"))?.said
            }
            Action::SaveDisplayQuota(size) => return Ok(notice(self.change_setting("display_quota", &size)?)),
            Action::StartAtLogin(is_on) => {
                twohop_os::launch::start_at_login(self.home().dir(), is_on).map_err(Error::NotAtLogin)?;
                return Ok(notice(wording::network::at_login(is_on)));
            }
            Action::SaveTheme(theme) => return quietly(self.home().save_setting("theme", &theme)),
            Action::SaveAlert(alert) => return quietly(self.home().save_setting("notify", &alert.to_string())),

            Action::Sync => {
                let done = network::sync(user, &home()?, &node()?, None)?;
                if let Some(peer) = done.value.peers.first().filter(|_| !done.value.reached_anyone()) {
                    return Err(Error::FrontEnd(network::failure(peer, node()?.id())));
                }
                done.said
            }
            Action::SetNet(mode) => return Ok(notice(self.switch_network(mode)?)),
            Action::MovePort => {
                let port = home()?.move_port(&node()?)?;
                self.reconnect();
                return Ok(notice(format!("You now listen on port {port}. Friends learn of it when you reach them.")));
            }
            Action::AcceptKeeperInvite(invite) => network::accept_keeper(user, &home()?, &node()?, &invite)?.said,
            Action::AddKeeper(card) => network::add_keeper(&node()?, &card)?.said,
            Action::RemoveKeeper(who) => network::remove_keeper(user, &node()?, &who)?.said,
        };
        Ok(notice(user.after_warnings(&said.brief)))
    }
}

/// A new contact reads nothing closed until I vouch, so that is the next question.
fn offer_vouch(added: Done<Contact>) -> Outcome {
    let Contact { who, vouched, .. } = added.value;
    let question = wording::vouching::confirm_vouch(&who, VouchMode::Current);
    let offer = confirm(question, Vec::new(), Action::Vouch(who, VouchMode::Current));
    notice_then(added.said.brief, (!vouched).then_some(offer))
}

/// Asks `question`, and on a yes runs `action` with that answer and those `agreed` before.
fn confirm(question: Confirmation, mut agreed: Vec<Confirmation>, action: Action) -> Dialog {
    agreed.push(question.clone());
    Dialog::Confirm(question, Action::Agreed(agreed, Box::new(action)))
}

fn quietly(done: twohop_node::Result<()>) -> Result<Outcome> {
    Ok(done.map(|()| Outcome::Done)?)
}
