//! When my vouch key is replaced, and which of my earlier ones are stale.

use twohop_protocol::choice::{Vouch, WriteId};

/// A vouch key of mine.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct OwnKey {
    pub epoch: u32,
    /// The un-vouches that stood on the device that made it.
    pub has_seen: Vec<WriteId>,
}

/// Someone who was granted keys of mine, under one set of their own keys.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grantee {
    /// None while the grant has come and the choice has not.
    pub vouch: Option<Vouch>,
    pub is_blocked: bool,
    /// Those keys are stolen, lost, contested, revoked or being recovered.
    pub has_dead_keys: bool,
    pub newest_epoch: u32,
    pub holds_current_key: bool,
}

impl Grantee {
    pub fn is_shut_out(&self) -> bool {
        self.is_blocked || self.vouch >= Some(Vouch::Shut)
    }
}

/// The keys that my wall announces at its highest epoch.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Newest {
    #[default]
    Held,
    /// Another device made one, and its note has not come.
    Missing,
    /// Two devices made one each.
    Forked,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Facts {
    /// The current one first.
    pub keys: Vec<OwnKey>,
    pub newest: Newest,
    pub grantees: Vec<Grantee>,
    /// Each write of [`Vouch::Doubted`] that stands.
    pub doubts: Vec<WriteId>,
    /// The highest epoch that a stolen or lost key of mine announced.
    pub last_lost_epoch: Option<u32>,
    /// What my wall says already.
    pub announced_stale_below: u32,
    /// The current key lies where the seed from before a healing rotation opens it.
    pub is_from_before_healing: bool,
    /// The current key went out under X25519 alone, and the next would not.
    pub travelled_classically: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// Someone who is shut out, or a thief, may hold it.
    Stale,
    /// Someone holds it whom I no longer vouch for, though they keep their threads.
    HeldByOutsider,
    Forked,
    FromBeforeHealing,
    TravelledClassically,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Renewal {
    Keep,
    Replace(Cause),
    /// Whom the other device shut out is not known here, so no key may be used or made.
    AwaitOtherDevice,
}

impl Facts {
    /// My keys of lower epochs than this are stale. So is every key before a stale one, since its gates may hold
    /// a friend's key of that time.
    pub fn stale_below(&self) -> u32 {
        let granted = self.grantees.iter().filter(|it| it.is_shut_out() || it.has_dead_keys).map(|it| it.newest_epoch);
        let is_doubted = |key: &&OwnKey| self.doubts.iter().any(|doubt| !key.has_seen.contains(doubt));
        let doubted = self.keys.iter().filter(is_doubted).map(|key| key.epoch);
        let last_stale = granted.chain(doubted).chain(self.last_lost_epoch).max();
        last_stale.map_or(0, |epoch| epoch.saturating_add(1)).max(self.announced_stale_below)
    }

    pub fn renewal(&self) -> Renewal {
        let is_outsider = |it: &Grantee| it.holds_current_key && it.vouch > Some(Vouch::Given);
        Renewal::Replace(match self.newest {
            Newest::Missing => return Renewal::AwaitOtherDevice,
            _ if self.keys.first().is_none_or(|key| key.epoch < self.stale_below()) => Cause::Stale,
            _ if self.grantees.iter().any(is_outsider) => Cause::HeldByOutsider,
            Newest::Forked => Cause::Forked,
            _ if self.is_from_before_healing => Cause::FromBeforeHealing,
            _ if self.travelled_classically => Cause::TravelledClassically,
            Newest::Held => return Renewal::Keep,
        })
    }
}

/// What a block or the removal of a contact says of the vouch.
pub fn shutting_out(was_vouched: bool, was_contact: bool, is_only_device: bool) -> Vouch {
    if was_vouched || (was_contact && !is_only_device) { Vouch::Doubted } else { Vouch::Shut }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_is_replaced_for_a_named_cause() {
        use {Cause::*, Renewal::*};
        let friend = Grantee {
            vouch: Some(Vouch::Given),
            is_blocked: false,
            has_dead_keys: false,
            newest_epoch: 3,
            holds_current_key: true,
        };
        let former = Grantee { vouch: Some(Vouch::Shut), newest_epoch: 1, holds_current_key: false, ..friend };
        let keys = vec![OwnKey { epoch: 3, has_seen: vec![[1; 16]] }, OwnKey { epoch: 2, has_seen: Vec::new() }];
        let sound = || Facts { keys: keys.clone(), grantees: vec![friend], ..Facts::default() };
        let granted = |grantee| Facts { grantees: vec![grantee], ..sound() };
        for (facts, renewal, stale_below) in [
            (sound(), Keep, 0),
            (granted(Grantee { vouch: None, ..friend }), Keep, 0),
            (granted(former), Keep, 2),
            (granted(Grantee { vouch: Some(Vouch::Shut), ..friend }), Replace(Stale), 4),
            (granted(Grantee { is_blocked: true, ..friend }), Replace(Stale), 4),
            (granted(Grantee { has_dead_keys: true, ..friend }), Replace(Stale), 4),
            (granted(Grantee { vouch: Some(Vouch::Ended), ..friend }), Replace(HeldByOutsider), 0),
            (Facts { doubts: vec![[1; 16]], ..sound() }, Keep, 3),
            (Facts { doubts: vec![[1; 16], [2; 16]], ..sound() }, Replace(Stale), 4),
            (Facts { last_lost_epoch: Some(7), ..sound() }, Replace(Stale), 8),
            (Facts { announced_stale_below: 3, ..sound() }, Keep, 3),
            (Facts { newest: Newest::Forked, ..sound() }, Replace(Forked), 0),
            (Facts { newest: Newest::Missing, doubts: vec![[2; 16]], ..sound() }, AwaitOtherDevice, 4),
            (Facts { is_from_before_healing: true, ..sound() }, Replace(FromBeforeHealing), 0),
            (Facts { travelled_classically: true, ..sound() }, Replace(TravelledClassically), 0),
        ] {
            assert_eq!((facts.renewal(), facts.stale_below()), (renewal, stale_below), "{facts:?}");
        }
    }

    #[test]
    fn keys_are_doubted_where_another_device_may_have_vouched() {
        for (was_vouched, was_contact, is_only_device, expected) in [
            (true, true, true, Vouch::Doubted),
            (false, true, false, Vouch::Doubted),
            (false, true, true, Vouch::Shut),
            (false, false, false, Vouch::Shut),
        ] {
            assert_eq!(shutting_out(was_vouched, was_contact, is_only_device), expected);
        }
    }
}
