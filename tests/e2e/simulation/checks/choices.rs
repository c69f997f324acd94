//! Each device shows what its persona's choices come to, and all of them the same.

use twohop_node::Audience;

use crate::simulation::{
    model::{
        Circle, PEOPLE,
        choices::{FOR_EVER, Subject},
    },
    world::World,
};

/// The number at the end of a name or a bio.
fn number_at_end(text: &str) -> u64 {
    text.rsplit_once(' ').map_or(0, |(_, number)| number.parse().unwrap())
}

impl World {
    fn choices_on(&self, device: usize) -> Vec<(Subject, u64)> {
        let (me, node) = (self.devices[device].person, &self.devices[device].node);
        let (profile, default) = (node.whoami().unwrap(), node.default_audience().unwrap());
        let (contacts, blocked) = (node.contacts().unwrap(), node.blocked().unwrap());
        let mut values = vec![
            (Subject::Name, number_at_end(profile.name.as_str())),
            (Subject::Bio, number_at_end(profile.bio.raw())),
            (Subject::FarDefault, (default.to == Audience::Fof).into()),
        ];
        for (other, id) in (0..PEOPLE).filter(|&other| other != me).map(|other| (other, self.people[other].id)) {
            let contact = contacts.iter().find(|contact| contact.who.id == id);
            let is_blocked = blocked.iter().any(|who| who.id == id);
            values.push((Subject::Seat(Circle::Friends(me), other), contact.is_some_and(|it| it.vouched).into()));
            values.push((Subject::NotBlocked(other), (!is_blocked).into()));
            values.push((Subject::CircleOf(other), (!default.left_out().contains(&id)).into()));
            values.extend((!is_blocked).then_some((Subject::Contact(other), contact.is_some().into())));
            values.extend(
                contact.map(|it| (Subject::MessageLife(other), it.messages_expire_after_s.unwrap_or(FOR_EVER))),
            );
        }
        values
    }

    pub(super) fn check_choices(&self) {
        for person in 0..PEOPLE {
            let first = self.first_device_of(person);
            let (values, heard) = (self.choices_on(first), &self.devices[first].past.heard);
            for &(subject, value) in &values {
                // Nobody vouches for someone who is no contact.
                let is_moot =
                    matches!(subject, Subject::Seat(_, other) if values.contains(&(Subject::Contact(other), 0)));
                if let Some(right) =
                    self.model.right_values(person, subject, heard).filter(|it| !is_moot && !it.contains(&value))
                {
                    self.fault(format!("choice: p{person} has {subject:?} at {value}, and not among {right:?}"));
                }
            }
            for device in self.devices_of(person).into_iter().skip(1) {
                for (subject, _) in self.choices_on(device).iter().filter(|it| !values.contains(it)) {
                    self.fault(format!("choice: {} and d{first} differ in {subject:?}", self.name_of(device)));
                }
            }
            for tribe in self.tribes.iter().filter(|tribe| tribe.circle.owner() == person) {
                for member in self.devices[first].node.tribe(tribe.id).into_iter().flat_map(|it| it.members) {
                    let seat = Subject::Seat(tribe.circle, self.person_with(member.who.id));
                    if self.model.limit(person, seat, heard).is_some() {
                        self.fault(format!("choice: {seat:?} is taken despite a removal"));
                    }
                }
            }
        }
    }
}
