//! What happens to devices: backups and restores, disk snapshots, long absences, losses and wrong clocks.

use std::fs;

use rand::{
    RngExt,
    seq::{IndexedRandom, IteratorRandom},
};
use tempfile::TempDir;
use twohop_node::Result;

use super::{
    device::copy_home,
    model::Person,
    world::{DAY, KeyChange, World},
};

const PASSPHRASE: &str = "simulated";

impl World {
    pub fn back_up(&mut self, device: usize) -> Result<()> {
        let (file, person) = (tempfile::NamedTempFile::new().unwrap(), self.devices[device].person);
        self.log(device, format!("makes backup {}", self.people[person].backups.len()));
        self.devices[device].home.backup(file.path(), PASSPHRASE)?;
        self.observe(device);
        self.people[person].backups.push((fs::read(file.path()).unwrap(), self.devices[device].past.clone()));
        Ok(())
    }

    /// From any backup that is not cut off, however old.
    pub async fn restore(&mut self, person: Person) -> Option<usize> {
        let is_cut_off = matches!(self.people[person].changed_keys, Some((_, KeyChange::CutOff)));
        let number = (0..self.people[person].backups.len()).choose(&mut self.rng).filter(|_| !is_cut_off)?;
        let (backup, past) = self.people[person].backups[number].clone();
        let device =
            self.add_device(person, past, |home| _ = home.restore("backup", &backup[..], PASSPHRASE).unwrap()).await?;
        self.log(device, format!("is restored from backup {number}"));
        self.observe(device);
        Some(device)
    }

    pub fn take_snapshot(&mut self, number: usize) {
        self.log(number, "has its disk copied");
        let (device, copy) = (&self.devices[number], TempDir::new().unwrap());
        copy_home(device.home.dir(), copy.path());
        self.people[device.person].snapshots.push((copy, device.past.clone(), device.port));
    }

    /// Unlike after a restore, the device has no way to tell. The history goes on with it under a new number.
    pub async fn put_snapshot_back(&mut self, person: Person) -> Option<usize> {
        // A change of keys must get out, or the next one would make a contest.
        let may = self.people[person].changed_keys.is_none() && self.has_room_for_a_device();
        let (copy, past, port) = self.people[person].snapshots.choose(&mut self.rng).filter(|_| may)?;
        let (dir, past, port) = (TempDir::new().unwrap(), past.clone(), *port);
        copy_home(copy.path(), dir.path());
        let before = self.devices.iter().rposition(|it| it.port == port).unwrap();
        self.devices[before].is_lost = true;
        self.devices[before].switch_off().await;
        let device = self.start_device(person, past, dir, port, |_| ()).await;
        self.devices[device].is_stolen = self.devices[before].is_stolen;
        self.log(
            device,
            format!(
                "is d{before} with an old copy of its disk, from event {:?}",
                self.devices[device].past.heard.last()
            ),
        );
        self.observe(device);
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
            self.log(device, if is_lost { "is lost" } else { "goes off" });
            self.devices[device].is_lost = is_lost;
            self.devices[device].switch_off().await;
        }
    }

    pub async fn wake_a_device(&mut self) -> Option<usize> {
        let asleep = (0..self.devices.len()).filter(|&it| !self.devices[it].is_on() && !self.devices[it].is_lost);
        let device = asleep.choose(&mut self.rng)?;
        self.log(device, "comes back on");
        let seed = self.rng.random();
        self.devices[device].reopen(seed);
        self.devices[device].switch_on(false).await;
        Some(device)
    }

    pub async fn restart(&mut self, device: usize) {
        self.log(device, "restarts");
        let seed = self.rng.random();
        self.devices[device].switch_off().await;
        self.devices[device].reopen(seed);
        self.devices[device].switch_on(false).await;
    }

    /// Sets a right clock wrong, and a wrong one right. Two that are wrong the same way would confirm each other.
    pub fn change_clock(&mut self, device: usize) {
        let wrong: i64 = *[-400, -3, 3, 400].choose(&mut self.rng).unwrap();
        let is_right = self.devices[device].clock_error_ms() == 0;
        if is_right && *self.wrong_clocks.entry((self.round, wrong > 0)).or_insert(device) != device {
            return;
        }
        let days = if is_right { wrong } else { 0 };
        self.log(device, format!("has a clock that is {days} days ahead"));
        self.devices[device].set_clock_error(days * DAY as i64);
        self.items.values_mut().for_each(|item| item.may_expire_early |= days > 0);
        // Its user looks at it, as they would.
        self.posts_on(device, self.devices[device].node.id());
    }
}
