//! When a name needs the start of its owner's id beside it.

use std::collections::{HashMap, HashSet};

use twohop_node::{PersonaId, Who};

use crate::Overview;

/// The people of my circle whose names look like nobody else's in it.
pub struct PlainNames(HashSet<PersonaId>);

fn look_of(who: &Who) -> String {
    let name = who.name.as_str().split('#').next().unwrap_or_default();
    let look = String::from_iter(unicode_security::skeleton(name)).to_lowercase();
    unicode_security::skeleton(&look).filter(|c| c.is_alphanumeric()).collect()
}

impl PlainNames {
    pub fn among(Overview { me, circle, .. }: &Overview) -> Self {
        let (me, mut alike) = (Who::new(me.id, me.name.clone()), HashMap::<_, Vec<_>>::new());
        for who in circle.iter().flat_map(|branch| branch.beyond.iter().chain([&branch.friend])).chain([&me]) {
            alike.entry(look_of(who)).or_default().push(who.id);
        }
        Self(
            alike.into_iter().filter(|(look, ids)| !look.is_empty() && ids.len() == 1).map(|(_, ids)| ids[0]).collect(),
        )
    }

    pub fn has(&self, id: PersonaId) -> bool {
        self.0.contains(&id)
    }
}
