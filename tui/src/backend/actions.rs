//! Carrying out what the user asked for, and saying what came of it.

use bytesize::ByteSize;
use twohop_node::{Draft, Error, Metadata, Node, PersonaId, PruneLimits, Result, Rotation, Who, input, is_invite};

use super::{Backend, files};
use crate::{
    messages::{Action, Composition, Destination, Line, Outcome, ShareKind},
    text::count,
};

fn draft_name(place: Destination) -> String {
    match place {
        Destination::Post => "post".to_owned(),
        Destination::Reply(target) => format!("reply {target}"),
        Destination::Edit(target) => format!("edit {target}"),
        Destination::Message(to) => format!("message {to}"),
        Destination::Tribe(id) => format!("tribe {id}"),
    }
}

fn send(node: &Node, place: Destination, writing: Composition) -> Result<()> {
    let text = writing.text.trim_end();
    match place {
        Destination::Post => {
            let mut draft = Draft::new(text, writing.audience);
            (draft.comments, draft.public_replies, draft.not_via) =
                (Some(writing.comments), writing.public_replies, writing.not_via);
            node.post_with_files(&draft, &writing.files, Metadata::Strip).map(drop)
        }
        Destination::Reply(target) => node.comment(target, text).map(drop),
        Destination::Tribe(id) => node.post_to_tribe(id, text).map(drop),
        Destination::Edit(target) => node.edit(target, text),
        Destination::Message(to) => node.send_message(to, text).map(drop),
    }?;
    node.save_draft(&draft_name(place), "")
}

fn line(node: &Node, kind: ShareKind, text: impl FnOnce(&Node) -> Result<String>) -> Result<Line> {
    Ok(Line { text: text(node)?, kind, fingerprint: node.fingerprint(node.id())? })
}

fn rotated(rotation: Rotation) -> String {
    // The warning first, since a narrow screen cuts the end off.
    let warning = match rotation.gates_failed {
        0 if rotation.gates_owed > 0 => "Your posts get their new gates at the next sync. ".to_owned(),
        0 => String::new(),
        failed => format!("{} kept the old gate; rotate it where you wrote it. ", count(failed, "post", "posts")),
    };
    let people = count(rotation.regranted, "person", "people");
    format!("{warning}Your vouch key is at epoch {}, and was sent again to {people}.", rotation.epoch)
}

fn parted(what: &str, who: &Who, rotation: Option<Rotation>) -> String {
    format!("{what} {who}. {}", rotation.map(rotated).unwrap_or_default())
}

impl Backend {
    pub(super) fn perform(&self, persona: Option<PersonaId>, action: Action) -> Result<Outcome> {
        let node = || self.find(persona).map(|(_, node)| node);
        let said = match action {
            Action::CreatePersona(name) => {
                let new = self.first_home().add_persona(&name)?;
                return Ok(Outcome::Created {
                    persona: new.node.id(),
                    phrase: new.recovery_phrase.to_string(),
                    card: line(&new.node, ShareKind::Card, Node::card)?,
                });
            }
            Action::ShowCard => return line(&node()?, ShareKind::Card, Node::card).map(Outcome::Line),
            Action::ShowInvite => {
                return line(&node()?, ShareKind::Invite, |node| Ok(node.invite()?.invite)).map(Outcome::Line);
            }
            Action::ShowTribeInvite(id) => {
                return line(&node()?, ShareKind::TribeInvite, |node| node.tribe_invite(id)).map(Outcome::Line);
            }
            Action::FindFile(typed) => return files::find(&typed).map(Outcome::FoundFile),
            Action::UseFile(post, file, how) => return self.use_file(persona, post, &file, how),
            Action::AddContact(invite) if is_invite(&invite) => {
                let (by, fingerprint) = node()?.inviter(&invite)?;
                return Ok(Outcome::Invited { by, fingerprint, invite });
            }
            Action::AddContact(card) if let Some(warning) = node()?.card_warning(&card)? => {
                return Ok(Outcome::Disputed { warning, card });
            }
            Action::AddContact(card) | Action::AddDisputedCard(card) => {
                return node()?.add_contact(&card, None).map(Outcome::Added);
            }
            Action::ShowFingerprints(id) => {
                let node = node()?;
                return Ok(Outcome::Fingerprints { mine: node.fingerprint(node.id())?, theirs: node.fingerprint(id)? });
            }
            Action::ShowRequest(tribe, who) => {
                return Ok(Outcome::Request { tribe, fingerprint: node()?.fingerprint(who.id)?, who });
            }
            Action::AddKnownContact(id) => return node()?.add_known_contact(id, None).map(Outcome::Added),
            Action::LoadDraft(place) => {
                return Ok(Outcome::Draft(
                    place,
                    node()?.draft(&draft_name(place))?.and_then(|json| serde_json::from_str(&json).ok()),
                ));
            }
            Action::SaveDraft(place, writing) => {
                let json = serde_json::to_string(&writing)
                    .ok()
                    .filter(|_| !writing.text.is_empty() || !writing.files.is_empty());
                return node()?.save_draft(&draft_name(place), &json.unwrap_or_default()).map(|()| Outcome::Done);
            }
            Action::Send(place, writing) => {
                let sent = node().and_then(|node| send(&node, place, writing));
                return Ok(match sent {
                    Ok(()) => Outcome::Sent(place),
                    Err(Error::Deleted(_)) => Outcome::TargetDeleted,
                    Err(error) => Outcome::NotSent(error.to_string()),
                });
            }
            Action::React(target, emoji) => return node()?.react(target, &emoji).map(|_| Outcome::Done),
            Action::Unreact(target, emoji) => return node()?.unreact(target, &emoji).map(|_| Outcome::Done),
            Action::MarkRead(seen) => return node()?.mark_read(&seen).map(|()| Outcome::Done),
            Action::SetTheme(theme) => {
                return self.first_home().save_setting("theme", &theme.to_string()).map(|()| Outcome::Done);
            }

            Action::Unlock(passphrase) => {
                self.first_home().unlock(&passphrase.0)?;
                self.reconnect();
                "Unlocked.".to_owned()
            }
            Action::SetPassphrase(passphrase) => {
                self.first_home().set_passphrase(passphrase.as_ref().map(|it| it.0.as_str()))?;
                if passphrase.is_some() {
                    "The passphrase is set. Nothing can reset it, so keep a backup."
                } else {
                    "The passphrase is removed."
                }
                .to_owned()
            }
            Action::Backup(typed, passphrase) => {
                let path = files::path(&typed);
                if path.exists() {
                    return Err(Error::Conflicting("a file with that name exists; choose another"));
                }
                let missing = self.find(persona)?.0.backup_with_report(&path, &passphrase.0)?.missing_files;
                if !missing.is_empty() {
                    return Ok(Outcome::BackupIncomplete(missing));
                }
                format!("Backed up to {}. Keep it away from this device.", path.display())
            }
            Action::Restore(typed, passphrase) => {
                self.first_home().restore(&typed, input::open(&files::path(&typed))?, &passphrase.0)?;
                self.reconnect();
                "Restored. This is a new device; it now catches up with your contacts.".to_owned()
            }
            Action::Export(typed) => {
                format!("Wrote {}, not encrypted.", count(node()?.export(&files::path(&typed))?.posts, "post", "posts"))
            }
            Action::RotateKeys { stolen: false } => node()?.rotate_keys().map(|()| "You have new keys.".to_owned())?,
            Action::RotateKeys { stolen: true } => {
                let (home, node) = self.find(persona)?;
                let node = self.runtime.block_on(home.unseen(&node))?.clear_to_void(&node)?;
                format!("You have new keys; make a new backup. {}", rotated(node.replace_stolen_keys(None)?))
            }
            Action::Veto => node()?
                .veto()
                .map(|()| "The recovery is vetoed. Stay online for your friends to hear of it.".to_owned())?,
            Action::CreateTribe { name, history } => {
                format!("You founded {}.", node()?.create_tribe(&name, history)?.name)
            }
            Action::JoinTribe(invite) => format!(
                "You asked to join. {} must be online to hear of it.",
                node()?.join_tribe(&invite, None)?.founder
            ),
            Action::Approve(id, who) => node()?.approve(id, who.id).map(|()| format!("{who} is a member."))?,
            Action::RemoveFromTribe(id, who) => {
                node()?.remove_from_tribe(id, who.id).map(|()| format!("{who} is not in the tribe."))?
            }
            Action::LeaveTribe(id) => node()?.leave_tribe(id).map(|()| "You have left the tribe.".to_owned())?,
            Action::SetName(name) => format!("You are now {}.", node()?.set_profile(Some(&name), None)?.name),
            Action::SetBio(bio) => node()?.set_profile(None, Some(&bio)).map(|_| "Your bio is saved.".to_owned())?,
            Action::RenameContact(id, name) => format!("You now call them {}.", node()?.rename_contact(id, &name)?.who),
            Action::RemoveContact(who) => parted("Removed", &who, node()?.remove_contact(who.id)?.1),
            Action::Vouch(who, mode) => node()?.vouch(who.id, mode).map(|_| format!("You vouch for {who}."))?,
            Action::Unvouch(who, gates) => {
                parted("You no longer vouch for", &who, Some(node()?.unvouch(who.id, gates)?))
            }
            Action::Rotate => rotated(node()?.rotate()?),
            Action::Block(who, true) => parted("Blocked", &who, node()?.block(who.id)?),
            Action::Block(who, false) => node()?
                .unblock(who.id)
                .map(|_| format!("Unblocked {who}. What they wrote returns with the next sync."))?,
            Action::Mute(who, on) => {
                node()?.set_muted(who.id, on).map(|_| format!("{} {who}.", if on { "Muted" } else { "Unmuted" }))?
            }
            Action::Delete(target) => node()?.delete(target).map(|()| "Deleted.".to_owned())?,
            Action::RotateGate { post, widen } => {
                node()?.rotate_gate(post, widen).map(|()| "The post has a new gate.".to_owned())?
            }
            Action::AcceptInvite(invite) => {
                let (home, node) = self.find(persona)?;
                let who = self.runtime.block_on(home.accept_invite(&node, &invite, None))?.who;
                format!("You and {who} vouch for each other.")
            }
            Action::AddKeeper(card) => {
                format!("{} is your keeper, once its operator has allowed your card.", node()?.add_keeper(&card)?)
            }
            Action::RemoveKeeper(who) => {
                node()?.remove_keeper(who.id).map(|()| format!("{who} is no longer your keeper."))?
            }
            Action::Prune { older_than_days } => {
                let (node, mut limits) = (node()?, PruneLimits::default());
                limits.before_ms = Some(node.now_ms().saturating_sub(older_than_days * 24 * 60 * 60 * 1000));
                let pruned = node.prune(limits)?;
                format!(
                    "Dropped {}. This persona takes {}.",
                    count(pruned.posts, "post", "posts"),
                    ByteSize(pruned.bytes_after)
                )
            }
            Action::SetNet(mode) => self.switch_network(mode)?,
            Action::Sync => {
                let (home, node) = self.find(persona)?;
                let peers = self.runtime.block_on(home.sync(&node, None))?.peers;
                let reached = peers.iter().filter(|peer| peer.ok).count();
                format!("Synced with {reached} of {}.", count(peers.len(), "peer", "peers"))
            }
        };
        Ok(Outcome::Notice(said))
    }
}
