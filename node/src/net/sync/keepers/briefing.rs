//! Telling a keeper whom to carry for.

use twohop_protocol::{
    PersonaId,
    invite::Acceptance,
    limits,
    policy::Standing,
    record::{Kind, Record, Topic},
    wire::{Acceptances, KeptTribes, List, Request},
};
use twohop_storage::{Db, SeatRow};

use crate::{
    Node, Result,
    net::link::{
        Link, blocking,
        failure::{Failure, Outcome},
        peer_policy::PeerPolicy,
    },
};

/// A keeper offers someone removed the tribe no longer, so it [tells them](Link::tell_of_removal) as a member would.
fn owe_word_of_removal(db: &Db<'_>, tribe: Topic, person: PersonaId) -> Result<()> {
    let Some(root) = db.tribe_root(tribe)? else { return Ok(()) };
    let removed_in = db.post_parts(root.seq, Kind::ROTATION)?.last().map(Record::id);
    // A keeper that is in the tribe itself has the true roster.
    if removed_in.is_some() && !db.is_on_roster(tribe, db.me()?)? {
        db.set_seat(tribe, &SeatRow { person, added_at_ms: 0, wish: 0, removed_in })?;
    }
    Ok(())
}

impl Link {
    /// Tells my keeper what each person is to me, and any keeper which walls I pass on to its members.
    /// Returns whether there was anything to tell.
    pub async fn brief_keeper(&self) -> Outcome<bool> {
        let told = self.told_keeper.lock().policy_version;
        let news = self.with_policy(move |link, db, _| {
            let (version, stand_ins) = (db.policy_version()?, db.stand_ins(Some(link.peer.persona))?);
            Ok(if told == Some(version) || stand_ins.is_empty() {
                None
            } else {
                Some((version, stand_ins, db.standings()?, db.fellows(None)?))
            })
        });
        let Some((version, stand_ins, mut people, fellows)) = news.await? else { return Ok(false) };
        people.retain(|&(_, standing)| standing.is_known() || standing == Standing::Blocked);
        people.truncate(limits::TOPICS);
        let vouchees = stand_ins.iter().filter(|it| matches!(it.standing, Standing::Vouched | Standing::Mutual));
        let mutuals = people.iter().filter(|(_, standing)| *standing == Standing::Mutual).take(limits::SLOTS);
        let (members, walls): (List<_, _>, _) =
            (List(vouchees.map(|it| it.member).collect()), List(mutuals.map(|(id, _)| *id).collect()));
        let (all, mut seats) = (fellows.chunk_by(|a, b| a.0 == b.0), 0);
        let fitting = all.clone().take(limits::KEPT_TRIBES).take_while(|tribe| {
            seats += tribe.len();
            seats <= limits::KEPT_SEATS
        });
        let tribes: KeptTribes =
            List(fitting.map(|tribe| (tribe[0].0, List(tribe.iter().map(|(_, person)| *person).collect()))).collect());
        if self.is_with_my_keeper {
            self.traffic.tribes_left_out.set(all.count() - tribes.0.len());
        }
        if self.is_with_my_keeper && !self.request(&Request::Entrust(List(people), tribes)).await?.receive().await? {
            return Err(Failure::NotAMember);
        }
        if !members.0.is_empty() {
            self.request(&Request::PassOn { members, walls }).await?.receive::<()>().await?;
        }
        self.told_keeper.lock().policy_version = Some(version);
        Ok(true)
    }

    /// Takes up the invites of this device that guests have accepted at my keeper.
    pub async fn fetch_acceptances(&self) -> Outcome<()> {
        let has_invites = |link: &Self, db: &Db<'_>, _: &_| Ok(db.has_open_invites(link.node.now_ms())?);
        if !self.is_with_my_keeper || !self.with_policy(has_invites).await? {
            return Ok(());
        }
        let List(left): Acceptances = self.request(&Request::GetAcceptances).await?.receive().await?;
        Ok(blocking(&self.node, |node| left.into_iter().try_for_each(|it| node.take_acceptance(it))).await?)
    }

    pub async fn answer_get_acceptances(&self) -> Outcome<Acceptances> {
        self.with_policy(|link, db, _| Ok(List(db.acceptances_for(link.peer.persona)?))).await
    }

    /// Returns whether `member` vouches for the peer by now.
    pub async fn hold_acceptance(&self, member: PersonaId, acceptance: Acceptance) -> Outcome<bool> {
        let guest = self.peer.persona;
        if !self.node.is_keeper() || !acceptance.is_within_limit() {
            return Ok(false);
        }
        let hold = move |node: &Node| {
            node.write_quietly(|db| Ok(db.hold_acceptance(member, guest, &acceptance)?))?;
            node.read(|db| Ok(db.ward_standing(member, guest)? >= Standing::Vouched))
        };
        Ok(blocking(&self.node, hold).await?)
    }

    pub async fn answer_pass_on(&self, members: Vec<PersonaId>, walls: Vec<PersonaId>) -> Outcome<()> {
        let peer = self.peer.persona;
        Ok(blocking(&self.node, move |node| {
            node.update(|tx| PeerPolicy::of(node, tx.db, peer)?.pass_on(tx.db, &members, &walls))
        })
        .await?)
    }

    pub async fn answer_entrust(&self, people: Vec<(PersonaId, Standing)>, tribes: KeptTribes) -> Outcome<bool> {
        let tribes: Vec<_> = tribes.0.into_iter().map(|(tribe, List(people))| (tribe, people)).collect();
        let member = self.peer.persona;
        let note = move |node: &Node| {
            node.update(|tx| {
                let is_member = PeerPolicy::of(node, tx.db, member)?.is_member();
                if is_member {
                    let dropped = tx.db.set_kept_tribes(member, &tribes)?;
                    dropped.into_iter().try_for_each(|(tribe, person)| owe_word_of_removal(tx.db, tribe, person))?;
                    tx.db.set_wards(member, &people)?;
                }
                Ok(is_member)
            })
        };
        Ok(blocking(&self.node, note).await?)
    }
}
