//! Founding, joining, leaving and running tribes.

use rand::{RngExt, seq::IteratorRandom};
use twohop_node::Result;

use super::{
    deciding::{admission, shutting_out},
    model::{
        Circle, PEOPLE, Person, What,
        choices::{Choice, Subject},
    },
    world::{Tribe, World},
};

impl World {
    pub fn found_tribe(&mut self, device: usize, shares_history: bool) -> Result<()> {
        let (founder, number) = (self.devices[device].person, self.tribes.len());
        let id = self.devices[device].node.create_tribe(&number.to_string(), shares_history)?.id;
        self.tribes.push(Tribe { id, circle: Circle::Tribe { number, founder }, shares_history });
        self.observe(device);
        Ok(())
    }

    pub fn join_tribe(&mut self, device: usize, tribe: usize) -> Result<()> {
        self.log(device, format!("asks to join tribe {tribe}"));
        let Tribe { id, circle, .. } = self.tribes[tribe];
        let invite = self.devices[self.first_device_of(circle.owner())].node.tribe_invite(id)?;
        self.devices[device].node.join_tribe(&invite, None)?;
        self.unreachable.remove(&(self.devices[device].person, circle.owner()));
        Ok(())
    }

    fn admission_to(&self, tribe: usize, person: Person) -> What {
        let Tribe { circle, shares_history, .. } = self.tribes[tribe];
        admission(circle, person, if shares_history { 0 } else { u32::MAX })
    }

    pub fn approve_all(&mut self, device: usize, tribe: usize) -> Result<()> {
        let (node, id) = (self.devices[device].node.clone(), self.tribes[tribe].id);
        for asker in node.tribe(id)?.requests {
            let person = self.person_with(asker.id);
            self.log(device, format!("approves p{person} for tribe {tribe}"));
            node.approve(id, asker.id)?;
            self.decided(device, &[self.admission_to(tribe, person)]);
        }
        Ok(())
    }

    fn offer_seat(&mut self, device: usize, tribe: usize, guest: Person) -> Result<()> {
        self.log(device, format!("asks p{guest} into tribe {tribe}"));
        self.devices[device].node.add_to_tribe(self.tribes[tribe].id, self.people[guest].id)?;
        let What::Choice(offer) = self.admission_to(tribe, guest) else { unreachable!() };
        // They may never take it up.
        self.decided(device, &[What::Choice(Choice { is_doubtful: true, ..offer })]);
        Ok(())
    }

    /// Returns whether anyone had an offer to accept.
    pub fn accept_seats(&mut self) -> bool {
        let nodes = Vec::from_iter((0..PEOPLE).map(|person| self.devices[self.first_device_of(person)].node.clone()));
        let offers = nodes.iter().flat_map(|node| node.tribe_offers().unwrap().into_iter().map(move |it| (node, it)));
        offers.filter(|(node, offer)| node.accept_tribe_offer(offer, None).is_ok()).count() > 0
    }

    /// Founders let those back in who have asked after a recovery. Returns whether there were any.
    pub fn approve_the_recovered(&mut self) -> bool {
        let events = self.model.events.len();
        for tribe in 0..self.tribes.len() {
            let device = self.first_device_of(self.tribes[tribe].circle.owner());
            let mut askers =
                self.devices[device].node.tribe(self.tribes[tribe].id).into_iter().flat_map(|it| it.requests);
            if askers.any(|asker| self.people[self.person_with(asker.id)].recovered_at.is_some()) {
                let done = self.approve_all(device, tribe);
                self.allow_refusal(done);
            }
        }
        self.model.events.len() > events
    }

    fn remove_a_member(&mut self, device: usize, tribe: usize) -> Result<()> {
        let (node, Tribe { id, circle, .. }) = (self.devices[device].node.clone(), &self.tribes[tribe]);
        let members = node.tribe(*id)?.members.into_iter().filter(|member| member.who.id != node.id());
        let Some(member) = members.choose(&mut self.rng) else { return Ok(()) };
        let removal = shutting_out(*circle, self.person_with(member.who.id));
        self.log(device, format!("removes p{} from tribe {tribe}", self.person_with(member.who.id)));
        node.remove_from_tribe(*id, member.who.id)?;
        self.decided(device, &[What::Choice(removal)]);
        Ok(())
    }

    fn leave_tribe(&mut self, device: usize, tribe: usize) -> Result<()> {
        self.log(device, format!("leaves tribe {tribe}"));
        let (me, Tribe { id, circle, .. }) = (self.devices[device].person, &self.tribes[tribe]);
        self.devices[device].node.leave_tribe(*id)?;
        self.decided(device, &[What::Choice(Choice::yes_or_no(Subject::Seat(*circle, me), false))]);
        Ok(())
    }

    pub fn in_a_tribe(&mut self, device: usize) -> Result<()> {
        let tribe = self.rng.random_range(0..self.tribes.len());
        let founder = self.tribes[tribe].circle.owner();
        let (at_founder, guest) = (self.any_device_of(founder), self.rng.random_range(0..PEOPLE));
        match self.rng.random_range(0..14) {
            0..2 => self.join_tribe(device, tribe),
            2..5 => self.approve_all(at_founder, tribe),
            5 => self.remove_a_member(at_founder, tribe),
            6 => self.offer_seat(at_founder, tribe, guest),
            7 if self.devices[device].person != founder => self.leave_tribe(device, tribe),
            _ => self.post_to_tribe(device, tribe),
        }
    }
}
