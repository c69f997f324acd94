//! What happens to a persona's keys: thefts, rotations, replacements and recoveries.

use rand::RngExt;
use twohop_node::{Home, Result, VouchMode};

use super::{
    deciding::{shutting_out, yes_or_no},
    device::Past,
    model::{Circle, PEOPLE, Person, What, choices::Subject, readers::Theft},
    world::{DAY, KEEPER, KeyChange, MINUTE, Thief, World},
};

impl World {
    /// The thief gets its seeds, and goes on using it like its owner.
    pub fn steal(&mut self, device: usize) {
        let (victim, stolen) = (self.devices[device].person, &self.devices[device]);
        // New keys of this round would be stolen too, and no later change would be owed.
        if self.people[victim].changed_keys.is_none() {
            self.log(device, "has its keys stolen");
            self.thieves.push(Thief {
                victim,
                seeds: stolen.seeds(stolen.vault_key()).unwrap(),
                theft: Theft::default(),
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

    fn note_key_change(&mut self, device: usize, what: Option<What>) {
        let (person, event) = (self.devices[device].person, self.model.events.len());
        self.decided(device, what.as_slice());
        self.people[person].key_changes += 1;
        self.people[person].changed_keys = Some((device, what.map_or(KeyChange::Rotated, |_| KeyChange::CutOff)));
        for Thief { theft, .. } in self.thieves.iter_mut().filter(|thief| thief.victim == person) {
            match what {
                Some(What::LockOut) => _ = theft.lock_out.get_or_insert(event),
                Some(What::Heal) => _ = theft.heal.get_or_insert(event),
                _ => {}
            }
        }
    }

    /// Names the devices that are on and not stolen.
    pub fn heal(&mut self, device: usize) -> Result<()> {
        let person = self.devices[device].person;
        if !self.may_change_keys(device)? {
            return Ok(());
        }
        let named: Vec<_> = self.devices_of(person).into_iter().filter(|&it| !self.devices[it].is_stolen).collect();
        self.log(device, format!("heals, naming {named:?}"));
        let ids = Vec::from_iter(named.iter().map(|&it| self.devices[it].node.device()));
        self.devices[device].node.rotate_keys_for(&ids)?;
        self.note_key_change(device, Some(What::Heal));
        self.people[person].named = named;
        Ok(())
    }

    /// Its user may do the same on a second device an hour later, which then syncs with a `friend` who knows better.
    pub async fn rotate_keys(&mut self, device: usize, friend: Person) -> Result<()> {
        let person = self.devices[device].person;
        if !self.may_change_keys(device)? {
            return Ok(());
        }
        self.log(device, "rotates the keys");
        self.devices[device].node.rotate_keys()?;
        self.note_key_change(device, None);
        let (second, peer) = (self.another_device(device), self.first_device_of(friend));
        let (heard, all) = (self.devices[second].past.heard.clone(), self.model.everything());
        let is_carrier =
            self.model.surely_vouches(person, friend, &heard) && self.model.surely_vouches(friend, person, &all);
        if second == device || !is_carrier || !self.sync(device, peer).await {
            return Ok(());
        }
        let entries =
            |device: usize| self.devices[device].node.key_history(self.people[person].id).map(|it| it.entries.len());
        if entries(peer)? == self.people[person].key_changes {
            self.pass(60 * MINUTE);
            self.log(second, "rotates the keys too");
            // A device that knows of no other is not refused, so every front end syncs it first.
            if !self.devices[second].node.may_be_behind()? {
                self.sync(second, peer).await;
            }
            self.devices[second].node.rotate_keys()?;
            self.sync(second, peer).await;
            self.people[person].key_changes =
                self.devices[second].node.key_history(self.people[person].id)?.entries.len();
        }
        Ok(())
    }

    pub fn replace_stolen_keys(&mut self, device: usize) -> Result<()> {
        let (person, node) = (self.devices[device].person, self.devices[device].node.clone());
        if !self.may_change_keys(device)? {
            return Ok(());
        }
        let since_ms = self.rng.random_bool(0.6).then(|| node.now_ms() - DAY / 4);
        self.log(
            device,
            format!("replaces stolen keys{}", if since_ms.is_some() { ", voiding six hours" } else { "" }),
        );
        let old_vault_key = self.devices[device].vault_key();
        node.replace_stolen_keys(since_ms)?;
        if self.devices[device].seeds(old_vault_key).is_some() {
            self.fault(format!("the old vault key of {} opens the new seed", self.name_of(device)));
        }
        // What it has voided, it no longer shows. Only narrowings must outlive that.
        let (made, heard) = (&self.devices[device].past.made, &self.devices[device].past.heard);
        for (number, event) in self.model.events.iter_mut().enumerate().filter(|(_, event)| event.by == person) {
            let What::Choice(choice) = &mut event.what else { continue };
            // To a restored device, even the generations in its backup have come from elsewhere.
            let is_generation = matches!(choice.subject, Subject::Seat(Circle::Tribe { .. }, _));
            let is_from_elsewhere = !made.contains(&number) || (is_generation && device > KEEPER);
            let may_be_void = !heard.contains(&number) || (since_ms.is_some() && is_from_elsewhere);
            choice.is_doubtful |= may_be_void && !choice.narrows();
        }
        let kept = match since_ms {
            Some(_) => self.devices[device].past.written.clone(),
            None => self.view_of(device).shown.values().map(|shown| shown.words).collect(),
        };
        let is_kept = |words| kept.iter().any(|&version| self.model.follows(version, words));
        let void = (0..self.model.words.len()).filter(|&it| self.model.words[it].writer == person && !is_kept(it));
        self.void.extend(Vec::from_iter(void));
        self.note_key_change(device, Some(What::LockOut));
        Ok(())
    }

    /// All devices fall to a thief, and the person starts again from the phrase. Everyone must be in step.
    pub async fn recover(&mut self, person: Person) -> Result<()> {
        let old = self.first_device_of(person);
        let (card, phrase) = (self.devices[old].node.card()?, self.people[person].phrase.clone());
        let friends = self.devices[old].node.vouches()?.issued;
        let recover = |home: &Home| _ = home.recover_persona(&card, &phrase).unwrap();
        let Some(device) = self.add_device(person, Past::default(), recover).await else { return Ok(()) };
        self.steal(old);
        self.log(device, "recovers from the phrase");
        for lost in self.devices_of(person).into_iter().filter(|&it| it != device) {
            self.devices[lost].switch_off().await;
        }
        self.people[person].recovered_at = Some((self.model.events.len(), self.model.words.len()));
        // It starts with no friends, and cannot know how narrow its default was.
        let others = (0..PEOPLE).filter(|&other| other != person);
        for other in others.clone() {
            self.add_event(device, What::Choice(shutting_out(Circle::Friends(person), other)), Vec::new());
        }
        self.add_event(device, yes_or_no(Subject::FarDefault, false), Vec::new());
        self.note_key_change(device, Some(What::LockOut));
        others.into_iter().try_for_each(|other| self.add_contact(device, other))?;
        friends.iter().try_for_each(|friend| self.vouch(device, self.person_with(friend.id), VouchMode::Current))?;
        for tribe in 0..self.tribes.len() {
            if self.tribes[tribe].circle.owner() != person {
                let asked = self.join_tribe(device, tribe);
                self.allow_refusal(asked);
            }
        }
        self.sync_with_someone(device).await;
        Ok(())
    }

    /// Ends what this round's replacements, healings and recoveries have cut off.
    pub async fn retire_cut_off(&mut self) {
        for person in 0..PEOPLE {
            let Some((survivor, KeyChange::CutOff)) = self.people[person].changed_keys else { continue };
            self.people[person].backups.clear();
            self.people[person].snapshots.clear();
            let named = std::mem::take(&mut self.people[person].named);
            let kept = self.devices[survivor].past.words.clone();
            for (at, device) in self.devices.iter_mut().enumerate().filter(|(_, it)| it.person == person) {
                if at != survivor && !(named.contains(&at) && device.is_on()) {
                    // It has gone on writing with keys that no longer count.
                    self.void.extend(device.past.written.difference(&kept).filter(|_| !device.is_lost));
                    device.is_lost = true;
                    device.switch_off().await;
                }
            }
        }
    }
}
