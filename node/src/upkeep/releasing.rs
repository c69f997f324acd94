//! Pull before push: what I have written is offered only after a peer has been heard, and a second look if it had news.

use twohop_protocol::{
    KeyId, PersonaId, RecordId,
    audience::Audience,
    choice::{Choice, Sort, Vouch},
    comment::Comment,
    direct::{Content, Letter},
    extras::{Extras, Role},
    policy::Standing,
    record::{Kind, Record, Topic},
    revision::Edit,
};
use twohop_rules::{
    sealing::Recipient,
    unsent::{Review, Unsent, narrowed},
};
use twohop_storage::{HeldRow, Placed, Seq, Words};

use super::tend;
use crate::{
    Node, Result,
    audience::{
        defaults::left_out_by_default,
        gates::{Part, StaleKeys},
        recipients::{as_contact, usual_life},
        stale_devices::Knowledge,
        threads::is_sealed,
        tribes::needs_new_key,
    },
    base::{stored_post::StoredPost, tx::Tx},
    ingest::withdrawing::{words_of_message, words_of_post},
    publish::Door,
};

/// What a peer is about to be offered.
#[derive(Default)]
pub(crate) struct Offered {
    pub topics: Vec<Topic>,
    /// The unsent among those of which it gets only a part.
    pub records: Vec<(Topic, RecordId)>,
}

impl Offered {
    pub fn add_part(&mut self, topic: Topic, part: &[Placed]) {
        self.records.extend(part.iter().filter(|it| it.is_unsent).map(|it| (topic, it.id)));
    }

    pub fn is_empty(&self) -> bool {
        self.topics.is_empty() && self.records.is_empty()
    }
}

impl Node {
    /// Lets the unsent records go that are `offered`, and those letters that are for `peer`.
    /// `is_quiet` says that no key is on its way any more. Returns whether there were any.
    pub(crate) fn release(
        &self,
        peer: Option<PersonaId>,
        is_quiet: bool,
        offered: impl FnOnce(Tx<'_>) -> Result<Offered>,
    ) -> Result<bool> {
        self.write(|door| {
            if review_unsent(door)? || door.db.upkeep_due()? {
                tend(door, Knowledge::Unsynced)?;
            }
            if is_quiet && door.db.has_held_post()? && door.keys()?.is_writable() {
                door.send_held(true)?;
            }
            let revisions = door.db.unsent_revisions()?;
            let mut released = peer.map_or(Ok(0), |peer| door.db.release_letters_to(peer))?;
            let Offered { topics, records } = offered(door.tx())?;
            for topic in topics {
                released += door.db.release_topic(topic)?;
            }
            for (topic, id) in records {
                released += door.db.release_record(topic, id)?;
            }
            revisions.into_iter().try_for_each(|seq| door.intake.erase_replaced_by(seq))?;
            Ok(released > 0)
        })
    }

    /// For records that leave by hand, with no peer to hear first.
    pub(crate) fn release_all(&self) -> Result<()> {
        let has_any = self.read(|db| Ok(!db.unsent_topics()?.is_empty() || db.has_held_post()?))?;
        if has_any {
            self.release(None, true, |tx| Ok(Offered { topics: tx.db.unsent_topics()?, records: Vec::new() })).map(drop)
        } else {
            Ok(())
        }
    }
}

/// Takes back what has turned out too wide since it was written. Returns whether anything was due for a look.
pub(super) fn review_unsent(door: &mut Door<'_>) -> Result<bool> {
    if !door.db.has_doubted()? {
        return Ok(false);
    }
    let stale = StaleKeys::load(door.tx())?;
    for seq in door.db.take_doubted()? {
        let Some(record) = door.db.record(seq)? else { continue };
        match record.header().kind {
            Kind::POST if !record.header().topic.is_tribe() => review_post(door, seq, &stale)?,
            Kind::COMMENT => review_comment(door, seq, &record, &stale)?,
            Kind::EDIT => review_edit(door, seq, &record, &stale)?,
            Kind::DIRECT => review_letter(door, seq, &record)?,
            // Its letter comes before it, and it goes if that has gone.
            Kind::PARCEL
                if !Record::claimed_place(record.payload()).map_or(Ok(false), |(id, _)| door.db.knows(id))? =>
            {
                door.db.forget_record(seq)?
            }
            _ => {}
        }
    }
    Ok(true)
}

fn has_narrowed_after(tx: Tx<'_>, seq: Seq, subject: PersonaId, least: &Choice) -> Result<bool> {
    Ok(tx.db.narrowed_since(subject, least)?.is_some_and(|since| since.seq > seq))
}

/// An un-vouch that keeps my gates makes no key stale. It is for the threads that they are in, and not for a new one.
fn reaches_unvouched(tx: Tx<'_>, post: Seq, keys: &[(KeyId, PersonaId)]) -> Result<bool> {
    for (person, _) in tx.db.narrowed_registers(Sort::Vouch)? {
        for &(key, owner) in keys {
            let is_theirs = owner == person || tx.db.was_granted(person, key)?;
            if is_theirs && has_narrowed_after(tx, post, person, &Choice::Vouch(Vouch::Ended))? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// A friend's new key may follow an un-vouch that keeps their gates, of which their wall says nothing.
fn has_given_up_key(tx: Tx<'_>, keys: &[(KeyId, PersonaId)]) -> Result<bool> {
    for &(key, owner) in keys.iter().filter(|(_, owner)| *owner != tx.me()) {
        if tx.db.received_from(owner)?.is_some_and(|newest| newest.lapsed || newest.id != key) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn review_post(door: &mut Door<'_>, seq: Seq, stale: &StaleKeys) -> Result<()> {
    let tx = door.tx();
    let Some(post) = StoredPost::at(tx, seq)?.filter(|post| post.thread.has_gate()) else { return Ok(()) };
    let Some(written_for) = post.body.as_ref().map(|body| body.audience) else { return Ok(()) };
    let audience = narrowed(written_for, has_narrowed_after(tx, seq, tx.me(), &Choice::FriendsOnly(true))?);
    let mut left_out = Vec::new();
    for friend in left_out_by_default(tx.db)? {
        left_out.extend(has_narrowed_after(tx, seq, friend, &Choice::LeaveOut(true))?.then_some(friend));
    }
    let circles = post.keys_in(post.thread.post, &tx.keys()?.keyring);
    let unsent = Unsent::Post {
        // A public post keeps its id. Its gate is only for the comments, which wait for a rotation.
        is_under_stale_key: (audience != Audience::Public
            && (stale.found_in(tx, &post, post.thread.post, Part::Whole)?.is_some()
                || has_given_up_key(tx, &circles)?))
            || reaches_unvouched(tx, seq, &circles)?,
        reaches_beyond_default: audience != written_for || circles.iter().any(|(_, owner)| left_out.contains(owner)),
    };
    if unsent.review() == Review::Send {
        return Ok(());
    }
    let Some(mut words) = words_of_post(tx, &post)? else { return Ok(()) };
    words.body.audience = audience;
    words.left_out.extend(left_out);
    door.intake.withdraw_post(&post, words)
}

fn review_comment(door: &mut Door<'_>, seq: Seq, record: &Record, stale: &StaleKeys) -> Result<()> {
    let tx = door.tx();
    let comment = Comment::parse(record)?;
    let is_knock = tx.db.comment_at(seq)?.is_none_or(|row| row.writer.is_none());
    let Some(post) = StoredPost::with_id(tx, comment.post)?.filter(|_| !is_knock) else { return Ok(()) };
    let is_gate_stale = match post.thread.topic.is_tribe() {
        true => needs_new_key(tx, &post)? && !is_about_succession(&post, record),
        false => is_sealed(&post, Part::Comments) && stale.is_stale(tx, &post, comment.generation, Part::Comments)?,
    };
    if (Unsent::InThread { is_gate_stale }).review() == Review::SealAgain {
        door.intake.hold_if_mine(&post, seq)?;
        tx.db.drop_comment_record(seq)?;
    }
    Ok(())
}

/// A claim is for the earlier tribe, whoever is in that. So is a charter without a version, which only restates an office.
fn is_about_succession(tribe: &StoredPost, record: &Record) -> bool {
    let opened = Comment::parse(record).and_then(|it| it.open(record, &tribe.thread, &tribe.keys));
    opened.is_ok_and(|it| match Extras::more(it.remark.extras.as_deref()).role {
        Role::Charter(charter) => charter.version == 0,
        role => matches!(role, Role::Succession(_)),
    })
}

fn review_edit(door: &mut Door<'_>, seq: Seq, record: &Record, stale: &StaleKeys) -> Result<()> {
    let tx = door.tx();
    let edit = Edit::parse(record)?;
    let Some(post) = StoredPost::with_id(tx, edit.post)?.filter(|post| is_sealed(post, Part::Whole)) else {
        return Ok(());
    };
    let is_closed = !post.thread.heads().contains(&edit.generation);
    let is_gate_stale = is_closed || stale.is_stale(tx, &post, edit.generation, Part::Whole)?;
    if (Unsent::InThread { is_gate_stale }).review() == Review::SealAgain {
        // If its gate has been voided, its words were put aside then.
        if let Ok(revised) = edit.open(record, &post.thread, &post.keys) {
            door.intake.hold_edit(&post, edit.revision, revised)?;
        }
        tx.db.forget_post_part(seq)?;
    }
    Ok(())
}

fn review_letter(door: &mut Door<'_>, seq: Seq, record: &Record) -> Result<()> {
    let tx = door.tx();
    let Some((Letter { to, to_key, content }, _)) = tx.node.open_stored_letter(tx.db, record)? else { return Ok(()) };
    // The sender's seed opens a letter too.
    let are_keys_live = !tx.db.is_dead_key(to, to_key)? && !tx.db.is_dead_key(tx.me(), record.header().signer)?;
    let is_sound = are_keys_live && matches!(as_contact(tx.db, to)?, Recipient::Sound | Recipient::MustUpdate);
    let is_vouched = tx.db.standing(to)? >= Standing::Vouched;
    match content {
        Content::Message(_) => {
            let Some((_, mut message)) = words_of_message(tx, record)? else { return Ok(()) };
            let is_shortened = has_narrowed_after(tx, seq, to, &Choice::MessageLife(Some(u32::MAX - 1)))?;
            let chosen_ms = usual_life(tx.db, to)?.filter(|_| is_shortened).map(|life| life.as_millis() as u64);
            let life_ms = message.life_ms.into_iter().chain(chosen_ms).min();
            let unsent =
                Unsent::Message { is_recipient_sound: is_sound, outlasts_my_choice: life_ms != message.life_ms };
            if unsent.review() == Review::Send {
                return Ok(());
            }
            message.life_ms = life_ms;
            door.intake.hold_message(record.id(), to, message)?;
        }
        Content::Grant(grant) | Content::Regrant(grant) => {
            if (Unsent::Key { is_recipient_owed_it: is_sound && is_vouched }).review() == Review::Send {
                return Ok(());
            }
            // It still counts as granted, since another device of mine may have sent the same key.
            if is_vouched {
                tx.db.owe_grant(to, grant.verify(tx.me(), record.header().signer, to)?.id())?;
            }
        }
        Content::Return(_) | Content::Handout(_) => {
            if (Unsent::Key { is_recipient_owed_it: is_sound }).review() == Review::Send {
                return Ok(());
            }
        }
        Content::Tribe(..) | Content::Pass(..) | Content::Order(_) if tx.db.is_dead_key(to, to_key)? => {
            let words = Words::Request { to, content: Box::new(content) };
            tx.db.hold(&HeldRow { id: record.id(), words, since_ms: tx.now_ms, fence: None })?;
        }
        _ => return Ok(()),
    }
    door.intake.forget_letter(seq, record.id())
}
