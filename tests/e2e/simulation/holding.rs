//! What a device holds back, and what its user does about that.

use std::collections::BTreeMap;

use rand::{RngExt, seq::IteratorRandom};
use twohop_node::{Held, HeldKind, Result};

use super::{model::PEOPLE, view::number_in, world::World};

impl World {
    /// By item.
    pub fn held_on(&self, device: usize) -> BTreeMap<usize, Held> {
        let held = self.devices[device].node.held().unwrap().into_iter();
        held.filter_map(|held| Some((self.item_of(&held.text)?, held))).collect()
    }

    /// Gives up something that is held, or says that it should go to whoever is inside today.
    pub fn decide_on_held(&mut self, device: usize) -> Result<()> {
        let Some((item, held)) = self.held_on(device).into_iter().choose(&mut self.rng) else { return Ok(()) };
        let words = number_in(&held.text).unwrap();
        if held.needs_my_word() && self.rng.random() {
            self.log(device, format!("sends the held {}", self.describe(words)));
            self.devices[device].node.send_held(held.id)?;
            self.model.words[words].meant_at = self.model.events.len();
            self.note_meant(item);
        } else if words == item && held.kind != HeldKind::Edit {
            self.devices[device].node.discard_held(held.id)?;
            self.note_deletion(device, item);
        }
        Ok(())
    }

    /// Its user compares the new fingerprint with each friend who is recovering.
    pub fn accept_recoveries(&mut self, device: usize) -> Result<()> {
        let node = self.devices[device].node.clone();
        for person in 0..PEOPLE {
            let id = self.people[person].id;
            if self.people[person].recovered_at.is_some() && node.is_being_recovered(id)? {
                self.log(device, format!("accepts the recovery of p{person}"));
                node.accept_recovery(id, &self.devices[self.first_device_of(person)].node.fingerprint(id)?)?;
            }
        }
        Ok(())
    }
}
