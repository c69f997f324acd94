//! Whom of my circle a post would reach, as far as this node can tell.

use twohop_node::{Audience, Node, PersonaId, Result, Who};

use crate::{
    Overview,
    compose::{has_circle, is_reader},
};

/// Being sure of a friend's friend means opening someone's posts, so it is done for only so many.
const MOST_LOOKED_UP: usize = 40;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reads {
    Yes,
    /// A friend whose circle it goes through may vouch for them, unseen.
    Maybe,
    No,
}

/// A contact, and the people who are known to be in their circle, the blocked too.
#[derive(Debug, Clone)]
pub struct Spoke {
    pub friend: Who,
    pub reads: Reads,
    /// We vouch for each other.
    pub has_circle: bool,
    /// It goes to whoever they vouch for, including people whom this node has never heard of.
    pub passes_on: bool,
    pub beyond: Vec<(Who, Reads)>,
}

/// Mutual friends come first.
pub(crate) fn reach(node: &Node, overview: &Overview, audience: Audience, not_via: &[PersonaId]) -> Result<Vec<Spoke>> {
    let passes_on =
        |id| audience == Audience::Fof && overview.contact(id).is_some_and(has_circle) && !not_via.contains(&id);
    let (has_second_hop, mut looked_up) = (overview.contacts.iter().any(|it| passes_on(it.who.id)), 0);
    let mut reads = |who: &Who, is_sure: bool| -> Result<Reads> {
        if is_sure || audience == Audience::Public {
            return Ok(Reads::Yes);
        }
        looked_up += 1;
        Ok(match has_second_hop {
            false => Reads::No,
            true if looked_up <= MOST_LOOKED_UP && node.surely_reads_through(who.id)?.into_iter().any(passes_on) => {
                Reads::Yes
            }
            true => Reads::Maybe,
        })
    };
    let (mut spokes, mut blocked) = (Vec::new(), Vec::new());
    for who in &overview.blocked {
        blocked.extend(node.reads_through(who.id)?.into_iter().map(|friend| (friend.id, who)));
    }
    for branch in &overview.circle {
        let (contact, passes_on) = (overview.contact(branch.friend.id), passes_on(branch.friend.id));
        let blocked = blocked.iter().filter(|(friend, _)| *friend == branch.friend.id).map(|(_, who)| *who);
        let beyond = blocked.chain(&branch.beyond).map(|who| Ok((who.clone(), reads(who, false)?)));
        spokes.push(Spoke {
            beyond: beyond.collect::<Result<_>>()?,
            reads: reads(&branch.friend, contact.is_some_and(is_reader))?,
            friend: branch.friend.clone(),
            has_circle: contact.is_some_and(has_circle),
            passes_on,
        });
    }
    spokes.sort_by_key(|spoke| !spoke.has_circle);
    Ok(spokes)
}
