//! Carrying out each action.

use twohop_node::{Error as NodeError, PersonaId, PruneLimits, input};

use crate::{
    Action, Error, Outcome, Passphrase, Result, Session, attachments,
    catch_up::CatchUp,
    compose,
    dialogs::{self, Dialog},
    feed,
    invites::{self, ShareCode},
    outcome::{added, ask, notice, notice_then, notice_with_rotation},
    paths,
    wording::{self, audience, count, devices, keys, network, people, posts, tribes, vouching},
};

const DAY_MS: u64 = 24 * 60 * 60 * 1000;

impl Session {
    /// Acts as `persona`, or else as the default one.
    pub fn perform(&self, persona: Option<PersonaId>, action: Action) -> Result<Outcome> {
        let node = || self.find(persona).map(|(_, node)| node);
        Ok(match action {
            Action::LoadDraft(to) => Outcome::Draft(to, compose::load_draft(&node()?, to)?),
            Action::SaveDraft(to, composition) => {
                let node = node()?;
                compose::save_draft(&node, to, &composition)?;
                // What it answers may be gone, which sending deals with.
                Outcome::DraftSaved(to, compose::mentions(&node, to, &composition).unwrap_or_default())
            }
            Action::Send(to, composition) => match node().and_then(|node| compose::send(&node, to, composition)) {
                Ok(()) => Outcome::Sent(to),
                Err(NodeError::Deleted(_)) => Outcome::TargetDeleted,
                Err(error) => Outcome::NotSent(error.into()),
            },
            Action::React(target, emoji) => node()?.react(target, &emoji).map(|_| Outcome::Done)?,
            Action::Unreact(target, emoji) => node()?.unreact(target, &emoji).map(|_| Outcome::Done)?,
            Action::Delete(target) => node()?.delete(target).map(|()| notice(posts::deleted(target)))?,
            Action::DeleteMessage(id) => node()?.delete_message(id).map(|_| notice(posts::MESSAGE_DELETED))?,
            Action::SetMessageLife(who, seconds) => {
                node()?.set_message_life(who.id, seconds.map(std::time::Duration::from_secs))?;
                notice(wording::expiry::of_messages(&who, seconds))
            }
            Action::RotateGate { post, widen } => {
                node()?.rotate_gate(post, widen).map(|()| notice(posts::gate_rotated(post)))?
            }
            Action::MarkRead(seen) => node()?.mark_read(&seen).map(|()| Outcome::Done)?,
            Action::KeepPlace(post) => feed::keep_place(&node()?, post).map(|()| Outcome::Done)?,
            Action::FindFile(typed) => attachments::find(&typed)?,
            Action::CompletePath(typed) => Outcome::Completed(paths::complete(&typed)),
            Action::UseFile(post, file, how) => self.use_file(persona, post, &file, how)?,

            Action::OpenLink(url) => {
                open::that_detached(url.as_str()).map_err(Error::NoBrowser)?;
                notice("Handed to your browser.")
            }
            Action::SaveAlert(alert) => {
                self.home().save_setting("notify", &alert.to_string()).map(|()| Outcome::Done)?
            }
            Action::ShowCard => Outcome::ShareCode(ShareCode::card(&node()?)?),
            Action::PrepareInvite => ask(dialogs::people::new_invite(node()?.posts_opened_by_vouch()?)),
            Action::ShowInvite { is_fresh } => Outcome::ShareCode(ShareCode::invite(&node()?, is_fresh)?),
            Action::ForgetInvite(inviter) => node()?.forget_invite(inviter).map(|()| Outcome::Done)?,
            Action::AddContact(pasted) => invites::add_pasted(&node()?, pasted)?,
            Action::AddDisputedCard(card) => added(node()?.add_contact(&card, None)?),
            Action::AddKnownContact(id) => added(node()?.add_known_contact(id, None)?),
            Action::AcceptInvite(invite) => {
                let (home, node) = self.find(persona)?;
                match self.runtime().block_on(home.accept_invite_or_queue(&node, &invite, None))? {
                    Some(contact) => notice(vouching::invite_accepted(&contact.who)),
                    None => {
                        notice(Vec::from_iter(node.pending_invites()?.iter().map(wording::invites::pending)).join(" "))
                    }
                }
            }
            Action::ShowFingerprints(id) => {
                let node = node()?;
                ask(dialogs::people::fingerprints(&node.fingerprint(node.id())?, &node.fingerprint(id)?))
            }
            Action::RenameContact(id, name) => notice(people::renamed(&node()?.rename_contact(id, &name)?.who)),
            Action::RemoveContact(who) => {
                notice_with_rotation(people::removed(&who), node()?.remove_contact(who.id)?.1)
            }
            Action::Vouch(who, mode) => node()?.vouch(who.id, mode).map(|_| notice(vouching::vouched(&who)))?,
            Action::Unvouch(who, gates) => {
                notice_with_rotation(vouching::unvouched(&who), Some(node()?.unvouch(who.id, gates)?))
            }
            Action::RotateVouchKey => notice(vouching::rotation_summary(node()?.rotate()?)),
            Action::Block(who) => {
                let through = crate::people::open_circles_of(&node()?, who.id)?;
                let rotation = node()?.block(who.id)?.map(vouching::rotation_summary).unwrap_or_default();
                let leave_out = Action::SetLeftOut(through.iter().map(|friend| friend.id).collect(), true);
                let offer = (!through.is_empty()).then(|| people::confirm_leave_out(&who, &through));
                let words = format!("{} {rotation}", people::blocked(&who));
                notice_then(words, offer.map(|offer| Dialog::Confirm(offer, leave_out)))
            }
            Action::SetDefaultAudience(to) => {
                node()?.set_default_audience(to)?;
                notice(audience::default_in_full(&node()?.default_audience()?))
            }
            Action::SetLeftOut(friends, is_left_out) => {
                friends.into_iter().try_for_each(|friend| node()?.set_left_out(friend, is_left_out))?;
                notice(audience::default_in_full(&node()?.default_audience()?))
            }
            Action::Unblock(who) => node()?.unblock(who.id).map(|_| notice(people::unblocked(&who)))?,
            Action::Mute(who) => node()?.set_muted(who.id, true).map(|_| notice(people::muted(&who)))?,
            Action::Unmute(who) => node()?.set_muted(who.id, false).map(|_| notice(people::unmuted(&who)))?,

            Action::CreateTribe { name, history } => {
                let (tribe, contacts) = (node()?.create_tribe(&name, history)?, node()?.contacts()?);
                let picker = (!contacts.is_empty()).then(|| dialogs::tribes::add_picker(&tribe, &contacts));
                notice_then(tribes::founded(&tribe.name, history), picker)
            }
            Action::JoinTribe(invite) => {
                let tribe = node()?.join_tribe(&invite, None)?;
                notice(format!("{} {}", tribes::asked_to_join(&tribe), tribes::FOUNDER_MUST_BE_ONLINE))
            }
            Action::AddToTribe(id, who) => node()?.add_to_tribe(id, who.id).map(|()| notice(tribes::offered(&who)))?,
            Action::AcceptTribeOffer(offer) => {
                notice(tribes::offer_accepted(&node()?.accept_tribe_offer(&offer, None)?))
            }
            Action::ShowTribeInvite(id) => Outcome::ShareCode(ShareCode::tribe_invite(&node()?, id)?),
            Action::ShowJoinRequest(tribe, who) => ask(Dialog::Confirm(
                tribes::confirm_approve(&who, &node()?.fingerprint(who.id)?),
                Action::Approve(tribe, who),
            )),
            Action::Approve(id, who) => node()?.approve(id, who.id).map(|()| notice(tribes::approved(&who)))?,
            Action::RemoveFromTribe(id, who) => {
                node()?.remove_from_tribe(id, who.id).map(|()| notice(tribes::removed(&who)))?
            }
            Action::LeaveTribe(id) => node()?.leave_tribe(id).map(|()| notice(tribes::LEFT))?,

            Action::CreatePersona(name) => {
                let new = self.home().add_persona(&name)?;
                crate::devices::name_this_one(&new.node, None)?;
                Outcome::Created { persona: new.node.id(), phrase: new.recovery_phrase.to_string() }
            }
            Action::SetName(name) => notice(format!("You are now {}.", node()?.set_profile(Some(&name), None)?.name)),
            Action::SetBio(bio) => node()?.set_profile(None, Some(&bio)).map(|_| notice("Your bio is saved."))?,
            Action::RotateKeys => node()?.rotate_keys().map(|()| notice(keys::ROTATED))?,
            Action::RotateKeysFor(devices) => {
                node()?.rotate_keys_for(&devices).map(|_| notice(wording::protection::HEALED))?
            }
            Action::ReplaceStolenKeys => {
                let (home, node) = self.find(persona)?;
                let node = self.runtime().block_on(CatchUp::Required.clear_to_void(&home, &node))?.node;
                notice_with_rotation(keys::REPLACED.to_owned(), Some(node.replace_stolen_keys(None)?))
            }
            Action::VetoRecovery => {
                node()?.veto().map(|()| notice(format!("{} {}", keys::VETOED, keys::VETO_DEADLINE)))?
            }

            Action::OfferLink => self.offer_link()?,
            Action::AwaitLink => self.await_link()?,
            Action::JoinLink(line) => self.join_link(&line)?,
            Action::ConfirmLink => self.confirm_link()?,
            Action::CancelLink => {
                self.cancel_link();
                Outcome::Done
            }
            Action::NameDevice(id, name) => node()?.name_device(id, &name).map(|()| Outcome::Done)?,
            Action::RetireDevice(device) => {
                node()?.retire_device(device.id).map(|()| notice(devices::retired(&device)))?
            }

            Action::Unlock(passphrase) => {
                self.home().unlock(&passphrase.0)?;
                self.reconnect();
                notice("Unlocked.")
            }
            Action::SetPassphrase(passphrase) => {
                self.home().set_passphrase(passphrase.as_ref().map(|it| it.0.as_str()))?;
                notice(devices::passphrase_changed(passphrase.is_some()))
            }
            Action::Backup(typed, passphrase) => self.back_up(persona, &typed, &passphrase)?,
            Action::Restore(typed, passphrase) => {
                let contents = self.home().restore(&typed, input::open(&paths::from_typed(&typed))?, &passphrase.0)?;
                self.reconnect();
                notice(format!("{} It now catches up with your contacts.", devices::restored(contents)))
            }
            Action::Export(typed) => {
                let dir = paths::from_typed(&typed);
                let report = node()?.export_with_report(&dir)?;
                match report.missing_files {
                    none if none.is_empty() => {
                        notice(format!("{} {}", devices::exported(report.contents, &dir), devices::EXPORT_IS_PLAIN))
                    }
                    missing => ask(dialogs::settings::unexported_files(&missing)),
                }
            }
            Action::Prune { older_than_days } => {
                let (node, mut limits) = (node()?, PruneLimits::default());
                limits.before_ms = Some(node.now_ms().saturating_sub(older_than_days.saturating_mul(DAY_MS)));
                notice(devices::pruned(node.prune(limits)?))
            }
            Action::SaveTheme(theme) => self.home().save_setting("theme", &theme).map(|()| Outcome::Done)?,

            Action::Sync => {
                let (home, node) = self.find(persona)?;
                let peers = self.runtime().block_on(home.sync(&node, None))?.peers;
                let reached = peers.iter().filter(|peer| peer.ok).count();
                notice(format!("Synced with {reached} of {}.", count(peers.len(), "peer", "peers")))
            }
            Action::SetNet(mode) => notice(self.switch_network(mode)?),
            Action::AddKeeper(card) => notice(network::keeper_added(&node()?.add_keeper(&card)?)),
            Action::RemoveKeeper(who) => {
                node()?.remove_keeper(who.id).map(|()| notice(format!("{who} is no longer your keeper.")))?
            }
        })
    }

    fn back_up(&self, persona: Option<PersonaId>, typed: &str, passphrase: &Passphrase) -> Result<Outcome> {
        let path = paths::from_typed(typed);
        if path.exists() {
            return Err(Error::FileExists);
        }
        let report = self.find(persona)?.0.backup_with_report(&path, &passphrase.0)?;
        if !report.missing_files.is_empty() {
            return Ok(ask(dialogs::settings::missing_files(&report.missing_files)));
        }
        Ok(notice(format!("{} {}", devices::backed_up(report.contents, &path), devices::GUARD_THE_BACKUP)))
    }
}
