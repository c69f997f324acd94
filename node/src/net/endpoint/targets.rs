//! Whom a persona dials.

use std::collections::BTreeSet;

use twohop_protocol::{PersonaId, card::Address, policy::Standing};

use crate::{
    Error, Node, Result,
    audience::retractions::{holders_of, stranded},
    base::{names::Who, standing::require_contact},
};

impl Node {
    /// One contact or keeper, or everyone. A contact's keepers come with them.
    pub(crate) fn sync_targets(&self, with: Option<PersonaId>) -> Result<Vec<(Who, Vec<Address>)>> {
        self.read(|db| {
            let mut stand_ins = db.stand_ins(None)?;
            stand_ins
                .retain(|it| it.keeper.id != self.id() && with.is_none_or(|id| id == it.member || id == it.keeper.id));
            let mut fellows = BTreeSet::from_iter(db.fellows(None)?.into_iter().map(|(_, person)| person));
            // Former ones too, until someone has taken my retraction.
            for topic in BTreeSet::from_iter(stranded(db)?.iter().map(|record| record.header().topic)) {
                fellows.extend(holders_of(db, topic)?);
            }

            let mut people = match with {
                Some(id) if fellows.contains(&id) => Vec::from_iter(db.person(id)?),
                Some(id) if id == self.id() => db.people(Standing::Myself, Standing::Myself)?,
                Some(id) if stand_ins.iter().any(|it| it.keeper.id == id) => Vec::new(),
                Some(id) => vec![require_contact(db, id)?],
                None => db.people(Standing::Contact, Standing::Myself)?,
            };
            for fellow in fellows.into_iter().filter(|_| with.is_none()) {
                people.extend(db.person(fellow)?.filter(|person| !person.standing.is_known()));
            }
            let mut targets: Vec<(Who, Vec<Address>)> = Vec::new();
            for person in people {
                let devices = db.devices(person.id)?.into_iter().map(|device| device.address);
                let others: Vec<_> = devices.filter(|address| address.device != self.device()).collect();
                if person.id != self.id() || !others.is_empty() {
                    targets.push((Who::of(&person), others));
                }
            }
            for stand_in in stand_ins {
                match targets.iter_mut().find(|(who, _)| who.id == stand_in.keeper.id) {
                    None => targets.push((Who::of_keeper(&stand_in), vec![stand_in.keeper.address])),
                    Some((_, known)) => match known.iter_mut().find(|it| it.device == stand_in.keeper.address.device) {
                        // Members may have named it at different times, and so at different addresses.
                        Some(address) => address.sockets.extend(stand_in.keeper.address.sockets),
                        None => known.push(stand_in.keeper.address),
                    },
                }
            }
            match with {
                _ if !targets.is_empty() => Ok(targets),
                Some(_) => Err(Error::Myself),
                None => Err(Error::NoPeers),
            }
        })
    }
}
