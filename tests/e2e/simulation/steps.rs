//! One thing that somebody does, or that happens to them, at random.

use rand::{
    RngExt,
    seq::{IndexedRandom, SliceRandom},
};
use twohop_node::{Audience, BundleScope, Error, Gates, Result, VouchMode};

use super::{
    model::{PEOPLE, Person},
    world::{DAY, KEEPER, MINUTE, World},
};

#[derive(Debug, Clone, Copy)]
pub enum Step {
    Sync,
    Vouch,
    Unvouch,
    RemoveContact,
    Block,
    Unblock,
    /// Two devices each change their mind about one person, apart.
    Cross,
    Rotate,
    Setting,
    Invite,
    Accept,
    Post,
    InAThread,
    Widen,
    InATribe,
    Message,
    DeleteMessage,
    DecideOnHeld,
    Publish,
    Export,
    Import,
    Rebuild,
    BackUp,
    Snapshot,
    /// A device comes on that has missed something: it was off, or is restored, or its disk is put back.
    Return,
    GoOff,
    Restart,
    Clock,
    Wait,
    Steal,
    RotateKeys,
    ReplaceKeys,
    Heal,
    AcceptRecovery,
}

use Step::*;

/// Such a device is most dangerous before its first sync.
const ON_RETURN: [Step; 10] = [Post, Post, Unvouch, Block, InAThread, InAThread, InATribe, Message, Setting, Sync];

impl World {
    /// An action may be refused, but not fail.
    pub fn allow_refusal<T>(&self, done: Result<T>) {
        match done {
            Err(error @ (Error::Storage(_) | Error::Protocol(_))) => self.fault(format!("failure: {error:?}")),
            Err(error) => println!("    refused: {error}"),
            Ok(_) => {}
        }
    }

    /// `rival` is the one about whom most of this round's choices are made, so that they cross.
    pub async fn step(&mut self, person: Person, rival: Person) {
        self.pass(MINUTE);
        let mut device = self.any_device_of(person);
        let mut step = self.any_step();
        if let Return = step {
            device = self.bring_back(person).await.unwrap_or(device);
            step = *ON_RETURN.choose(&mut self.rng).unwrap();
        }
        let me = self.devices[device].person;
        let anyone = (me + self.rng.random_range(1..PEOPLE)) % PEOPLE;
        let other = if rival != me && self.rng.random() { rival } else { anyone };
        let done = self.take(step, device, other).await;
        self.allow_refusal(done);
        (0..self.devices.len()).for_each(|device| _ = self.observe(device));
        if self.devices[device].is_on() && self.rng.random_bool(0.4) {
            self.sync_with_someone(device).await;
        }
    }

    async fn bring_back(&mut self, person: Person) -> Option<usize> {
        match self.rng.random_range(0..3) {
            0 if let Some(device) = self.wake_a_device().await => Some(device),
            0 | 1 if self.devices_of(person).len() < 3 => self.restore(person).await,
            _ => self.put_snapshot_back(person).await,
        }
    }

    /// Most syncs go through the same friend, who is always on.
    pub async fn sync_with_someone(&mut self, device: usize) {
        let (me, anyone) = (self.devices[device].person, self.rng.random_range(0..=KEEPER));
        let peer = match self.rng.random_range(0..6) {
            0..3 => self.first_device_of(if me == 2 { 1 } else { 2 }),
            3 => self.any_device_of(me),
            _ => self.any_device_of(anyone),
        };
        if peer != device {
            self.sync(device, peer).await;
        }
    }

    async fn take(&mut self, step: Step, device: usize, other: Person) -> Result<()> {
        let (me, node) = (self.devices[device].person, self.devices[device].node.clone());
        let (second, is_rare) = (self.another_device(device), self.rng.random_bool(0.2));
        match step {
            Sync | Return => self.sync_with_someone(device).await,
            Vouch => {
                let modes = [VouchMode::Current, VouchMode::Current, VouchMode::Fresh, VouchMode::History];
                let mode = *modes.choose(&mut self.rng).unwrap();
                self.vouch(device, other, mode)?;
            }
            Unvouch => self.unvouch(device, other, if is_rare { Gates::Keep } else { Gates::Rotate })?,
            RemoveContact => self.remove_contact(device, other)?,
            Block => {
                self.block(device, other)?;
                // Another device vouches meanwhile, or this one thinks better of it.
                if self.rng.random() {
                    let second = self.any_device_of(me);
                    self.vouch(second, other, VouchMode::Current)?;
                }
            }
            Unblock => node.blocked()?.iter().try_for_each(|who| self.unblock(device, self.person_with(who.id)))?,
            Cross => {
                for _ in 0..self.rng.random_range(2..5) {
                    let device = self.any_device_of(me);
                    self.change_mind(device, other)?;
                    // A grant may get out before any other device hears of it.
                    if self.rng.random_bool(0.25) {
                        self.sync(device, self.first_device_of(other)).await;
                    }
                }
            }
            Rotate => self.rotate(device)?,
            Setting => {
                self.change_a_setting(device, other)?;
                if second != device {
                    self.change_a_setting(second, other)?;
                }
            }
            Invite => {
                self.invite(device)?;
                if self.rng.random() {
                    self.withdraw_invites(second)?;
                }
            }
            Accept if self.invites.is_empty() => {}
            Accept => self.accept(device, 0).await?,
            Post => {
                let audiences = [None, None, Some(Audience::Public), Some(Audience::Fof), Some(Audience::Friends)];
                let audience = *audiences.choose(&mut self.rng).unwrap();
                self.post(device, audience, is_rare.then_some(other))?;
            }
            InAThread => self.in_a_thread(device)?,
            Widen => self.widen_a_post(device)?,
            InATribe => self.in_a_tribe(device)?,
            Message => self.send_message(device, other)?,
            DeleteMessage => self.delete_a_message(device)?,
            DecideOnHeld => self.decide_on_held(device)?,
            Publish => _ = node.publish("notes", "open words".into())?,
            Export => {
                let (to, mut bundle) = (self.any_device_of(other), Vec::new());
                self.log(device, format!("exports a bundle for {}", self.name_of(to)));
                node.export_bundle(BundleScope::For(self.people[other].id), "bundle", &mut bundle)?;
                self.note_export(device);
                self.in_transit.push((to, bundle));
            }
            Import => self.deliver_bundle()?,
            Rebuild => self.check_rebuild(device),
            BackUp => self.back_up(device)?,
            Snapshot => self.take_snapshot(device),
            GoOff => self.go_off(device, is_rare).await,
            Restart => self.restart(device).await,
            Clock => self.change_clock(device),
            Wait => self.wait(),
            Steal => self.steal(device),
            RotateKeys => {
                self.sync_with_someone(device).await;
                self.rotate_keys(device, if me == 2 { 1 } else { 2 }).await?;
            }
            ReplaceKeys => {
                if self.rng.random() {
                    self.steal(second);
                }
                if second != device {
                    self.change_mind(second, other)?;
                    self.sync(second, device).await;
                }
                self.sync_with_someone(device).await;
                self.replace_stolen_keys(device)?;
            }
            Heal => {
                self.sync_with_someone(device).await;
                self.heal(device)?;
            }
            AcceptRecovery => self.accept_recoveries(device)?,
        }
        Ok(())
    }

    pub fn wait(&mut self) {
        let hours = *[2, 2 * 24, 9 * 24, 35 * 24].choose(&mut self.rng).unwrap();
        println!("  {} days and {} hours pass", hours / 24, hours % 24);
        self.pass(hours * DAY / 24);
    }

    fn deliver_bundle(&mut self) -> Result<()> {
        self.in_transit.shuffle(&mut self.rng);
        let Some((to, bundle)) = self.in_transit.pop().filter(|(to, _)| self.devices[*to].is_on()) else {
            return Ok(());
        };
        self.log(to, "imports a bundle");
        let imported = self.devices[to].node.import_bundle("bundle", &bundle[..]);
        self.note_import(to);
        imported.map(drop)
    }
}
