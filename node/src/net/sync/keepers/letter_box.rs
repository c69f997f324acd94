//! Letters between a tribe's people, by way of its keeper. They need not be contacts, nor ever online together.

use std::collections::{HashMap, HashSet, hash_map::Entry};

use serde_bytes::ByteBuf;
use twohop_protocol::{
    PersonaId, RecordId, limits,
    policy::Standing,
    record::{Kind, Record, Topic},
    trust::Source,
    wire::{LETTERS_AT_ONCE, LeftLetter, LeftLetters, LettersToLeave, List, Request},
};
use twohop_storage::{Db, Envelope, Seq};

use crate::{
    Node, Result,
    base::{standing::post_quantum_keys, standing::shared_tribes, tx::Tx},
    ingest::intake::{Intake, Origin},
    net::link::{
        Link, blocking,
        failure::Outcome,
        hello::MOST_STRANGERS,
        peer_policy::{reached_by, shared_part},
    },
    net::sync::{caught_up::Side, fetch::room_for_stranger},
    upkeep::releasing::Offered,
};

/// So that no keeper can hold a sync for ever.
const MOST_COLLECTIONS: usize = 64;

/// A letter of mine on its way to a keeper.
struct Leaving {
    seq: Seq,
    id: RecordId,
    /// An outsider's may be pushed out, and so is left again at each sync.
    is_kept: bool,
}

/// The keeper would learn who writes to whom. Two contacts of whom one has a keeper can do without that.
fn has_other_way(db: &Db<'_>, person: PersonaId) -> Result<bool> {
    let carries_my_mail = db.has_message_from(person)? || db.received_from(person)?.is_some();
    let has_keeper = !db.keepers_of(person)?.is_empty() || !db.keepers_of(db.me()?)?.is_empty();
    Ok(carries_my_mail && has_keeper && db.standing(person)?.is_known())
}

/// On a keeper: whose quota a letter counts against, and whether it is an outsider's. None if it is not taken.
fn sponsor(db: &Db<'_>, [sender, recipient]: [PersonaId; 2], size: usize) -> Result<Option<(PersonaId, bool)>> {
    let theirs = db.kept_tribes_with(recipient)?;
    for (_, member, quota) in db.kept_tribes_with(sender)?.into_iter().filter(|it| theirs.contains(it)) {
        if db.member_usage(member)? < shared_part(quota) && db.bytes_left_by(sender)? < limits::LEFT_LETTER_BYTES {
            return Ok(Some((member, false)));
        }
    }
    let is_founder = theirs.iter().any(|&(tribe, member, _)| member == recipient && tribe.owner() == recipient);
    let may_ask = size <= limits::OUTSIDER_LETTER_BYTES && db.ward_standing(recipient, sender)? != Standing::Blocked;
    Ok((is_founder && may_ask).then_some((recipient, true)))
}

fn take_left(intake: &mut Intake<'_>, LeftLetter { log, post_quantum, address, letter }: LeftLetter) -> Result<()> {
    let (Ok(log), Ok(record)) = (log.check(), Record::verify(letter.into_vec())) else { return Ok(()) };
    let (sender, standing) = (log.id(), intake.db.standing(log.id())?);
    let is_theirs = (record.header().kind, record.header().topic) == (Kind::DIRECT, Topic::Mail(sender));
    let has_room = standing.is_known() || room_for_stranger(intake.db, Topic::Mail(sender))? > 0;
    if !is_theirs
        || !has_room
        || matches!(standing, Standing::Blocked | Standing::Myself)
        || intake.db.knows(record.id())?
    {
        return Ok(());
    }
    let is_new = intake.db.key_log(sender)?.is_none();
    if is_new {
        intake.db.keep_fewer_strangers_than(MOST_STRANGERS)?;
    }
    intake.learn_key_log(&log, Source::Hello)?;
    if let Some(keys) = post_quantum.filter(|keys| keys.verify(log.current().signer()).is_ok()) {
        intake.take_post_quantum_keys(sender, log.current().signer(), &keys)?;
    }
    // A keeper's word must not redirect my dials.
    if intake.db.devices(sender)?.is_empty() {
        intake.db.merge_address(sender, &address.bounded(), log.last_number())?;
    }
    let stored = intake.coming_from(Origin::Stranger, |it| it.ingest(vec![record]))?.accepted;
    intake.db.count_brought_as_stranger(Topic::Mail(sender), if standing.is_known() { 0 } else { stored as i64 })?;
    intake.keep_within_quotas(&[sender].into())
}

impl Link {
    /// Those that this connection has not offered yet.
    pub(crate) fn letters_to_leave(&self, db: &Db<'_>) -> Result<Vec<(PersonaId, Seq)>> {
        let (reached, mut is_needed) = (reached_by(db, self.peer.persona)?, HashMap::new());
        if reached.is_empty() {
            return Ok(Vec::new());
        }
        let (offered, mut letters) = (self.told_keeper.lock().offered_letters.clone(), Vec::new());
        for (to, seq) in db.letters_to_leave(self.peer.persona, self.node.now_ms())? {
            if let Entry::Vacant(unknown) = is_needed.entry(to) {
                unknown.insert(reached.contains(&to) && to != self.peer.persona && !has_other_way(db, to)?);
            }
            letters.extend((is_needed[&to] && !offered.contains(&seq)).then_some((to, seq)));
        }
        Ok(letters)
    }

    /// For after this peer has been heard.
    pub async fn leave_letters(&self) -> Outcome<()> {
        let waiting = self.with_policy(|link, db, _| link.letters_to_leave(db)).await?;
        if waiting.is_empty() {
            return Ok(());
        }
        self.wait_unless_current(Side::Asking).await?;
        let recipients = HashSet::<_>::from_iter(waiting.iter().map(|(to, _)| *to));
        let release = |node: &Node| {
            recipients
                .into_iter()
                .try_for_each(|to| node.release(Some(to), false, |_| Ok(Offered::default())).map(drop))
        };
        blocking(&self.node, release).await?;
        loop {
            let (places, letters): (Vec<_>, _) =
                self.with_policy(|link, db, _| link.next_letters(db)).await?.into_iter().unzip();
            if places.is_empty() {
                return Ok(());
            }
            let List::<bool, LETTERS_AT_ONCE>(taken) =
                self.request(&Request::Leave(List(letters))).await?.receive().await?;
            let keeper = self.peer.persona;
            let note = move |tx: Tx<'_>| {
                for (Leaving { seq, id, is_kept }, _) in places.into_iter().zip(taken).filter(|(_, is_taken)| *is_taken)
                {
                    tx.db.add_holder(keeper, id)?;
                    is_kept.then(|| tx.db.note_left(seq, keeper)).transpose()?;
                }
                Ok(())
            };
            blocking(&self.node, move |node| node.update(note)).await?;
        }
    }

    /// One request's worth.
    fn next_letters(&self, db: &Db<'_>) -> Result<Vec<(Leaving, (PersonaId, ByteBuf))>> {
        let (mut next, mut room) = (Vec::new(), limits::RECORD_BYTES);
        for (to, seq) in self.letters_to_leave(db)?.into_iter().take(LETTERS_AT_ONCE) {
            let record = if db.is_unsent(seq)? { None } else { db.record(seq)? };
            let size = record.as_ref().map_or(0, |it| it.bytes().len() + 64);
            if size > room && !next.is_empty() {
                break;
            }
            room = room.saturating_sub(size);
            self.told_keeper.lock().offered_letters.insert(seq);
            let is_kept = !shared_tribes(db, to)?.is_empty();
            next.extend(record.map(|it| (Leaving { seq, id: it.id(), is_kept }, (to, it.into_bytes().into()))));
        }
        Ok(next)
    }

    pub async fn answer_leave(&self, List(letters): LettersToLeave) -> Outcome<Vec<bool>> {
        let (sender, address) = (self.peer.persona, self.address());
        let hold = move |tx: Tx<'_>| {
            tx.db.drop_old_letters(tx.now_ms)?;
            let Some(log) = tx.db.key_log(sender)?.filter(|_| tx.node.is_keeper()) else { return Ok(Vec::new()) };
            let (post_quantum, mut taken) = (post_quantum_keys(tx.db, sender)?, Vec::new());
            for (recipient, letter) in letters {
                let place = Record::claimed_place(&letter).filter(|(_, topic)| *topic == Topic::Mail(sender));
                let found = place.zip(sponsor(tx.db, [sender, recipient], letter.len())?);
                let left = LeftLetter {
                    log: log.to_wire(),
                    post_quantum: post_quantum.clone(),
                    address: address.clone(),
                    letter,
                };
                taken.push(match found {
                    Some(((id, _), (member, is_outsiders))) => {
                        tx.db.hold_letter(Envelope { id, sender, recipient, member, is_outsiders }, &left, tx.now_ms)?
                    }
                    None => false,
                });
            }
            Ok(taken)
        };
        Ok(blocking(&self.node, move |node| node.update(hold)).await?)
    }

    /// Returns whether there were any.
    pub async fn collect_letters(&self) -> Outcome<bool> {
        let start = self.with_policy(|link, db, _| {
            let is_keeper = !reached_by(db, link.peer.persona)?.is_empty();
            Ok(is_keeper.then(|| db.collected_from(link.peer.device)).transpose()?)
        });
        let Some(first) = start.await? else { return Ok(false) };
        let (mut after, device) = (first, self.peer.device);
        for _ in 0..MOST_COLLECTIONS {
            let List(letters): LeftLetters = self.request(&Request::Collect(after)).await?.receive().await?;
            let Some(last) = letters.last().map(|(number, _)| *number).filter(|&last| last > after) else { break };
            self.traffic.records_received.add(letters.len());
            let take = move |intake: &mut Intake<'_>| {
                letters.into_iter().try_for_each(|(_, letter)| take_left(intake, letter))?;
                Ok(intake.db.set_collected_from(device, last)?)
            };
            blocking(&self.node, move |node| node.take_in(take).and_then(|()| node.catch_up_on_upkeep())).await?;
            after = last;
        }
        Ok(after > first)
    }

    pub async fn answer_collect(&self, after: u64) -> Outcome<LeftLetters> {
        let recipient = self.peer.persona;
        let answer = move |node: &Node| {
            if node
                .read(|db| Ok(db.last_letter_held_for(recipient)?))?
                .is_some_and(|(last, is_new)| is_new && last <= after)
            {
                node.write_quietly(|db| Ok(db.note_collected_by(recipient, after, node.now_ms())?))?;
            }
            node.read(|db| Ok(List(db.letters_held_for(recipient, after)?)))
        };
        Ok(blocking(&self.node, answer).await?)
    }

    /// On a keeper's live link. `told` is the number of the last letter that the peer has heard of.
    pub async fn tell_of_letters(&self, told: &mut u64) -> Outcome<()> {
        if !self.node.is_keeper() {
            return Ok(());
        }
        let last = self.with_policy(|link, db, _| Ok(db.last_letter_held_for(link.peer.persona)?)).await?;
        if let Some((last, _)) = last.filter(|(last, _)| last > told) {
            *told = last;
            self.request(&Request::HasLetters).await?.receive::<()>().await?;
        }
        Ok(())
    }
}
