//! Which open invites to a tribe of mine still let people in.

use twohop_protocol::{
    PersonaId, TribeId,
    charter::Pass,
    choice::{Choice, Sort},
    record::Topic,
};
use twohop_rules::tribes::{Entry, Invite, entry};
use twohop_storage::Passer;

use crate::{
    Result,
    base::{standing::is_removed, stored_post::StoredPost, tribes::is_held, tx::Tx},
};

/// Whether `person` holds the office with this counter in my tribe, by all that I have said of it.
pub(crate) fn holds_office(tx: Tx<'_>, tribe: &StoredPost, (person, counter): (PersonaId, u32)) -> Result<bool> {
    let (Topic::Tribe(_, id), office) = (tribe.thread.topic, tribe.charter(tx.db)?.0.office_of(person)) else {
        return Ok(false);
    };
    let Some(office) = office.filter(|it| it.counter == counter) else { return Ok(false) };
    Ok(is_held(tx.db, tribe.thread.topic, office)? && !super::tribes::is_leaving(tx.db, id, person)?)
}

/// Each with the digest of its token.
pub(crate) fn open_passes(tx: Tx<'_>, id: TribeId, tribe: &StoredPost) -> Result<Vec<([u8; 32], Pass)>> {
    let mut open = Vec::new();
    for (digest, register) in tx.db.registers(Sort::Pass)? {
        if let Some(&Choice::Pass(pass, true)) = register.choice()
            && pass.tribe == id
        {
            let has_makers_office_ended = !pass.maker.map_or(Ok(true), |maker| holds_office(tx, tribe, maker))?;
            let invite = Invite { terms: pass.terms, uses: tx.db.pass_uses(digest)?, has_makers_office_ended };
            open.extend(invite.is_open(tx.now_ms, tx.db.last_removal_ms(id)?).then_some((digest, pass)));
        }
    }
    open.sort_by_key(|(_, pass)| pass.terms.made_ms);
    Ok(open)
}

/// Those who have come with an open invite: whom this device lets in, and who needs my approval after all.
pub(crate) fn sort_passers(tx: Tx<'_>, id: TribeId, tribe: &StoredPost) -> Result<[Vec<Passer>; 2]> {
    let (passers, [mut admitted, mut refused]) = (tx.db.passers(id)?, [Vec::<Passer>::new(), Vec::new()]);
    let open = if passers.is_empty() { Vec::new() } else { open_passes(tx, id, tribe)? };
    for passer in passers {
        let mut is_barred = is_removed(tx.db, id, passer.person)?;
        for earlier in tx.db.lineage(tribe.thread.topic)?.into_iter().filter(|&it| it != tribe.thread.topic) {
            is_barred |= tx.db.seat(earlier, passer.person)?.is_some_and(|seat| seat.removed_in.is_some());
        }
        let used = tx.db.pass_uses(passer.pass)? as usize + admitted.iter().filter(|it| it.pass == passer.pass).count();
        let pass = open.iter().find(|(digest, pass)| *digest == passer.pass && used < pass.terms.uses as usize);
        match entry(pass.is_some(), pass.is_some_and(|(_, it)| it.device == tx.node.device()), is_barred) {
            Entry::Admitted => admitted.push(passer),
            Entry::LeftToOtherDevice => {}
            Entry::NeedsApproval => refused.push(passer),
        }
    }
    Ok([admitted, refused])
}
