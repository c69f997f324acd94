//! Open invites, which let people in with no approval.

use std::time::Duration;

use serde::Serialize;
use twohop_protocol::{
    TribeId,
    charter::{Deed, Pass, Terms},
    choice::{Choice, Place, Sort},
    invite::{LIFETIME_MS, Token},
    limits,
    record::Topic,
};

use super::{invites::invite_line, member::topic_of};
use crate::{
    Error, Node, Result,
    audience::passes::open_passes,
    base::{input::check_life, stored_post::StoredPost, tx::Tx},
    publish::Door,
    upkeep::tribes::orders::{give_order, my_deeds},
};

/// How many people an open invite lets in, and for how long.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct OpenTerms {
    pub uses: u32,
    pub life: Duration,
}

impl Default for OpenTerms {
    fn default() -> Self {
        Self { uses: 50, life: Duration::from_millis(LIFETIME_MS) }
    }
}

/// An open invite to a tribe that still lets people in.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OpenTribeInvite {
    /// It gives nothing of the invite away.
    pub id: String,
    pub uses: u32,
    /// Known only on the founder's device that lets people in by it.
    pub used: Option<u32>,
    pub expires_at_ms: u64,
}

pub(super) fn id_of(digest: [u8; 32]) -> String {
    data_encoding::HEXLOWER.encode(&digest[..4])
}

/// All for its founder, and for an organiser their own. Each with the digest of its token.
pub(super) fn open_invites(tx: Tx<'_>, tribe: Topic) -> Result<Vec<([u8; 32], OpenTribeInvite)>> {
    let invite = |digest, Terms { uses, expires_at_ms, .. }, used| {
        (digest, OpenTribeInvite { id: id_of(digest), uses, used, expires_at_ms })
    };
    let mut all = Vec::new();
    if let Topic::Tribe(_, id) = tribe
        && tribe.owner() == tx.me()
        && let Some(root) = StoredPost::of_tribe(tx, tribe)?
    {
        for (digest, pass) in open_passes(tx, id, &root)? {
            all.push(invite(
                digest,
                pass.terms,
                Some(tx.db.pass_uses(digest)?).filter(|_| pass.device == tx.node.device()),
            ));
        }
    }
    for (deed, _) in my_deeds(tx.db, tribe)? {
        match deed {
            Deed::Open(digest, terms) if tx.now_ms < terms.expires_at_ms => all.push(invite(digest, terms, None)),
            Deed::Withdraw(digest) => all.retain(|(other, _)| *other != digest),
            Deed::Remove(..) => all.clear(),
            _ => {}
        }
    }
    Ok(all)
}

/// Returns its token, and when it expires.
fn open(door: &mut Door<'_>, tribe: Topic, OpenTerms { uses, life }: OpenTerms) -> Result<(Token, u64)> {
    let Topic::Tribe(founder, id) = tribe else { return Err(Error::NotInTribe) };
    if !(1..=limits::PASS_USES).contains(&uses) {
        return Err(Error::BadUses(limits::PASS_USES));
    }
    let (token, expires_at_ms) = (Token::random(&mut door.node.rng()), door.now_ms + check_life(life)?);
    let made_ms = door.now_ms.max(door.db.last_removal_ms(id)?.map_or(0, |it| it + 1));
    let terms = Terms { uses, made_ms, expires_at_ms };
    if founder == door.me() {
        let pass = Pass { tribe: id, terms, maker: None, device: door.node.device() };
        door.choose(token.digest(), [Choice::Pass(pass, true)])?;
    } else {
        give_order(door, tribe, Deed::Open(token.digest(), terms))?;
    }
    Ok((token, expires_at_ms))
}

impl Node {
    /// A line that lets whoever uses it in with no approval. An organiser's works once the founder's node has heard of it.
    pub fn open_tribe_invite(&self, id: TribeId, terms: OpenTerms) -> Result<(String, OpenTribeInvite)> {
        self.require_leader(id)?.open_to_newcomers()?;
        self.write(|door| {
            let (token, expires_at_ms) = open(door, topic_of(door.db, id)?, terms)?;
            let made = OpenTribeInvite { id: id_of(token.digest()), uses: terms.uses, used: Some(0), expires_at_ms };
            Ok((invite_line(door, id, Some((token, expires_at_ms)))?, made))
        })
    }

    /// Ends the open invite with the id `which`, or all of them, and returns how many. Whoever uses one then needs approval.
    pub fn withdraw_tribe_invites(&self, id: TribeId, which: Option<&str>) -> Result<usize> {
        self.require_leader(id)?;
        self.write(|door| {
            let tribe = topic_of(door.db, id)?;
            let mut meant = open_invites(door.tx(), tribe)?;
            meant.retain(|(_, it)| which.is_none_or(|id| it.id.eq_ignore_ascii_case(id.trim())));
            if meant.is_empty() && which.is_some() {
                return Err(Error::InviteNotOpen);
            }
            for &(digest, _) in &meant {
                match door.db.choice(Place::new(digest, Sort::Pass))? {
                    Some(Choice::Pass(pass, _)) => door.choose(digest, [Choice::Pass(pass, false)])?,
                    _ => give_order(door, tribe, Deed::Withdraw(digest))?,
                }
            }
            Ok(meant.len())
        })
    }
}
