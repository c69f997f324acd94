//! What happens to devices and keys: backups, restores, long absences, losses, thefts and recoveries.

use std::fs;

use rand::{RngExt, seq::IndexedRandom};
use twohop_node::{Home, Result, VouchMode};

use super::{
    model::{Circle, Person},
    world::{PEOPLE, Thief, World},
};

const PASSPHRASE: &str = "simulated";

impl World {
    pub fn back_up(&mut self, device: usize) -> Result<()> {
        let (file, device) = (tempfile::NamedTempFile::new().unwrap(), &self.devices[device]);
        device.home.backup(file.path(), PASSPHRASE)?;
        self.people[device.person].backups.push((fs::read(file.path()).unwrap(), self.model.round()));
        Ok(())
    }

    /// From any backup that is not cut off, however old.
    pub async fn restore(&mut self, person: Person) -> Option<usize> {
        let is_cut_off = matches!(self.people[person].changed_keys, Some((_, true)));
        let (backup, round) = self.people[person].backups.choose(&mut self.rng).filter(|_| !is_cut_off)?.clone();
        let device =
            self.add_device(person, round, |home| _ = home.restore("backup", &backup[..], PASSPHRASE).unwrap()).await?;
        println!("  {device} is restored from round {round}");
        Some(device)
    }

    /// For some rounds, or for good. Whoever has no other device restores a backup.
    pub async fn go_off(&mut self, device: usize, is_lost: bool) {
        let person = self.devices[device].person;
        // Its change of keys must get out, or the next one would make a contest.
        if self.people[person].changed_keys.is_some_and(|(changer, _)| changer == device) {
            return;
        }
        let has_another =
            self.devices_of(person).into_iter().any(|other| other != device && !self.devices[other].is_stolen);
        if has_another || self.restore(person).await.is_some() {
            self.devices[device].is_lost = is_lost;
            self.devices[device].switch_off().await;
        }
    }

    pub async fn restart(&mut self, device: usize) {
        let (clock, seed) = (self.clock(self.devices[device].person), self.rng.random());
        self.devices[device].switch_off().await;
        self.devices[device].reopen(clock, seed);
        self.switch_on(device).await;
    }

    /// The thief gets its seeds, and goes on using it like its owner.
    pub fn steal(&mut self, device: usize) {
        let (victim, stolen) = (self.devices[device].person, &self.devices[device]);
        // New keys of this round would be stolen too, and no later change would be owed.
        if self.people[victim].changed_keys.is_none() {
            self.thieves.push(Thief {
                victim,
                seeds: stolen.seeds(stolen.vault_key()).unwrap(),
                until: None,
                healed: None,
                is_let_in: false,
            });
            self.devices[device].is_stolen =
                self.devices_of(victim).iter().any(|&it| it != device && !self.devices[it].is_stolen);
        }
    }

    fn may_change_keys(&self, device: usize) -> Result<bool> {
        let (device, person) = (&self.devices[device], &self.people[self.devices[device].person]);
        let entries = device.node.key_history(person.id)?.entries.len();
        Ok(person.changed_keys.is_none() && entries == person.key_changes && !device.is_stolen)
    }

    /// Names the devices that are on and not stolen.
    pub fn heal(&mut self, device: usize) -> Result<()> {
        let person = self.devices[device].person;
        if !self.may_change_keys(device)? {
            return Ok(());
        }
        let named: Vec<_> = self.devices_of(person).into_iter().filter(|&it| !self.devices[it].is_stolen).collect();
        let ids = named.iter().map(|&it| Ok(self.devices[it].node.devices()?[0].id));
        self.devices[device].node.rotate_keys_for(&ids.collect::<Result<Vec<_>>>()?)?;
        println!("  heals {named:?}");
        let new_key = self.observe(device).unwrap();
        self.new_keys.push((person, new_key));
        self.people[person].key_changes += 1;
        (self.people[person].changed_keys, self.people[person].named) = (Some((device, true)), named);
        Ok(())
    }

    pub fn change_keys(&mut self, device: usize, as_stolen: bool) -> Result<()> {
        let (person, node) = (self.devices[device].person, self.devices[device].node.clone());
        if !self.may_change_keys(device)? {
            return Ok(());
        }
        let old_vault_key = self.devices[device].vault_key();
        if as_stolen {
            let is_unaware = self.devices[device].is_stale && !node.may_be_behind()?;
            node.replace_stolen_keys(None)?;
            // It knew of no other device, whose grants it has voided too. Friends read others' threads through those.
            self.items.values_mut().for_each(|item| item.is_at_risk |= is_unaware);
            assert!(self.devices[device].seeds(old_vault_key).is_none(), "the old vault key opens the new seed");
            // What it was not told may be keys and gates, on which more depends.
            if self.items.values().any(|item| item.is_at_risk && item.owner == person) {
                self.items.values_mut().for_each(|item| item.is_at_risk |= item.owner == person);
            }
        } else {
            node.rotate_keys()?;
        }
        self.people[person].key_changes += 1;
        self.people[person].changed_keys = Some((device, as_stolen));
        Ok(())
    }

    /// All devices fall to a thief, and the person starts again from the phrase. Everyone must be in step.
    pub async fn recover(&mut self, person: Person) -> Result<()> {
        let old = self.devices_of(person);
        let (card, phrase) = (self.devices[old[0]].node.card()?, self.people[person].phrase.clone());
        let friends = self.devices[old[0]].node.vouches()?.issued;
        let recover = |home: &Home| _ = home.recover_persona(&card, &phrase).unwrap();
        let Some(device) = self.add_device(person, self.model.round(), recover).await else { return Ok(()) };
        println!("{person} recovers on {device}");
        self.steal(old[0]);
        for lost in old {
            self.devices[lost].switch_off().await;
        }
        self.people[person].key_changes += 1;
        self.people[person].changed_keys = Some((device, true));
        self.people[person].first_decision = self.model.decisions.len();
        self.model.now().sure.retain(|&(circle, member)| circle != Circle::Friends(person) && member != person);
        (0..PEOPLE).filter(|&other| other != person).try_for_each(|other| self.add_contact(device, other))?;
        friends.iter().try_for_each(|friend| self.vouch(device, self.person_with(friend.id), VouchMode::Current))
    }

    /// Ends what this round's replacements, healings and recoveries have cut off.
    pub async fn retire_cut_off(&mut self) {
        for person in 0..PEOPLE {
            let Some((survivor, true)) = self.people[person].changed_keys else { continue };
            self.people[person].backups.clear();
            let named = std::mem::take(&mut self.people[person].named);
            for (at, device) in self.devices.iter_mut().enumerate().filter(|(_, it)| it.person == person) {
                if at != survivor && !(named.contains(&at) && device.is_on()) {
                    device.is_lost = true;
                    device.switch_off().await;
                }
            }
            for thief in self.thieves.iter_mut().filter(|thief| thief.victim == person) {
                if named.is_empty() { &mut thief.until } else { &mut thief.healed }.get_or_insert(self.model.round());
            }
        }
    }
}
