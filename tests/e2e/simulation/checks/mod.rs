//! What must hold at the end of each round, when all devices that are on are in step and have the right time.

mod choices;
mod claims;
mod files;
mod leaks;
mod losses;

use std::collections::BTreeMap;

use twohop_node::KeyState;

use super::{model::PEOPLE, view::View, world::World};

/// Of each person's devices that are on.
type Views = BTreeMap<usize, View>;

impl World {
    fn views(&self) -> Views {
        (0..PEOPLE).flat_map(|person| self.devices_of(person)).map(|device| (device, self.view_of(device))).collect()
    }

    pub async fn check(&mut self) {
        self.note_standing_blocks();
        let mut views = self.views();
        // A thread that has rotated often must wait for its next gate.
        if !self.held_without_cause(&views).is_empty() {
            self.settle_a_week_later().await;
            views = self.views();
        }
        (0..self.devices.len()).for_each(|device| _ = self.observe(device));
        self.note_late_messages(&views);
        self.check_leaks();
        self.check_choices();
        self.check_losses(&views);
        self.check_claims(&views);
        self.check_files(&views).await;
        for (device, view) in views {
            self.devices[device].past.words.extend(view.shown.values().map(|shown| shown.words));
            self.devices[device].shown = view.shown.into_keys().collect();
        }
    }

    fn note_standing_blocks(&mut self) {
        for (person, device) in (0..PEOPLE).map(|it| (it, self.first_device_of(it))).collect::<Vec<_>>() {
            for blocked in self.devices[device].node.blocked().unwrap() {
                self.note_block(person, self.person_with(blocked.id));
            }
        }
    }

    /// No run forks a key log unless a peer could have told it better. Nothing can be checked after such a fork.
    pub fn check_nobody_is_contested(&self) -> bool {
        let is_contested = |person: &usize| {
            let mut logs = self.devices.iter().filter_map(|it| it.node.key_history(self.people[*person].id).ok());
            logs.any(|log| log.state == KeyState::Contested)
        };
        (0..PEOPLE).filter(is_contested).map(|person| self.fault(format!("contested: p{person}"))).count() == 0
    }

    pub fn check_rebuild(&self, device: usize) {
        self.log(device, "rebuilds its tables");
        let shown = || Vec::from_iter(self.view_of(device).shown.into_values().map(|shown| shown.words));
        let before = shown();
        self.devices[device].node.rebuild().unwrap();
        let after = shown();
        if after != before {
            self.fault(format!(
                "a rebuild has changed what {} shows, from {before:?} to {after:?}",
                self.name_of(device)
            ));
        }
    }
}
