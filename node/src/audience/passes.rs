//! Which open invites to a tribe of mine still let people in.

use twohop_protocol::{
    PersonaId, TribeId,
    charter::Pass,
    choice::{Choice, Sort},
    record::Topic,
};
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

/// Each with the digest of its token. A removal ends those made before it, or the removed could return under a new name.
pub(crate) fn open_passes(tx: Tx<'_>, id: TribeId, tribe: &StoredPost) -> Result<Vec<([u8; 32], Pass)>> {
    let mut open = Vec::new();
    for (digest, register) in tx.db.registers(Sort::Pass)? {
        if let Some(&Choice::Pass(pass, true)) = register.choice()
            && pass.tribe == id
            && tx.now_ms < pass.terms.expires_at_ms
            && Some(pass.terms.made_ms) > tx.db.last_removal_ms(id)?
            && tx.db.pass_uses(digest)? < pass.terms.uses
            && pass.maker.map_or(Ok(true), |maker| holds_office(tx, tribe, maker))?
        {
            open.push((digest, pass));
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
        match open.iter().find(|(digest, pass)| *digest == passer.pass && used < pass.terms.uses as usize) {
            Some((_, pass)) if !is_barred && pass.device == tx.node.device() => admitted.push(passer),
            Some(_) if !is_barred => {}
            _ => refused.push(passer),
        }
    }
    Ok([admitted, refused])
}
