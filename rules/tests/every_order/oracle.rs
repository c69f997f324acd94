//! Who may and who must read, from what Ann did and what each device had heard. It asks no rule and no register.

use std::rc::Rc;

use crate::world::{Act, Id};

pub type Verdict = Result<(), &'static str>;

pub const WRONG_CHOICE: &str = "a device shows something other than what Ann's choices come to";
pub const EVE_READS: &str = "Eve opens a post that left a device which knew that she was shut out";
pub const EVE_GETS_A_KEY: &str = "a grant left a device which knew that Eve was shut out";
pub const CY_READS: &str = "Cy opens a post that left a device which knew of a narrower default";
pub const EVE_MISSES: &str = "Eve is vouched for, and cannot open a post";
pub const CY_MISSES: &str = "Cy is in the default audience, and cannot open a post";
pub const POST_IS_LOST: &str = "a post did not leave with a sync";
pub const NEVER_SETTLES: &str = "a sync does not end";

/// Something that Ann did.
pub struct Event {
    pub id: Id,
    act: Act,
    /// What its device had heard of.
    after: Vec<Id>,
}

#[derive(Clone, Default)]
pub struct Heard(pub Vec<Rc<Event>>);

/// What Ann's choices come to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Choices {
    pub is_vouched: bool,
    pub is_blocked: bool,
    pub is_friends_only: bool,
}

const SHUTS_OUT: [Act; 2] = [Act::Unvouch, Act::Block];

impl Heard {
    pub fn has(&self, id: Id) -> bool {
        self.0.iter().any(|event| event.id == id)
    }

    pub fn add(&mut self, id: Id, act: Act) {
        let after = self.0.iter().map(|event| event.id).collect();
        self.0.push(Rc::new(Event { id, act, after }));
    }

    pub fn beyond(&self, other: &Self) -> Vec<Rc<Event>> {
        self.0.iter().filter(|event| !other.has(event.id)).cloned().collect()
    }

    /// Whether one of `narrowings` is here that no `widening` in `later` was made knowing of.
    fn stands(&self, narrowings: &[Act], widening: Act, later: &Self) -> bool {
        let is_lifted = |id| later.0.iter().any(|event| event.act == widening && event.after.contains(&id));
        self.0.iter().any(|event| narrowings.contains(&event.act) && !is_lifted(event.id))
    }

    pub fn choices(&self) -> Choices {
        Choices {
            is_vouched: self.0.iter().any(|it| it.act == Act::Vouch) && !self.stands(&SHUTS_OUT, Act::Vouch, self),
            is_blocked: self.stands(&[Act::Block], Act::Unblock, self),
            is_friends_only: self.stands(&[Act::DefaultToFriends], Act::DefaultToFof, self),
        }
    }
}

/// A post or a grant that has left its device. Eve and Cy are taken to get every such record.
pub struct Sent {
    pub key: Id,
    pub is_grant: bool,
    /// All that the device had heard, but for what Ann did on it afterwards, knowing what she had written.
    pub bound_by: Heard,
    pub heard: Heard,
}

impl Sent {
    /// `earlier` are all that have left before.
    pub fn check_eve_is_kept_out(&self, earlier: &[Rc<Self>]) -> Verdict {
        require(!(self.is_grant && self.bound_by.stands(&SHUTS_OUT, Act::Vouch, &self.heard)), EVE_GETS_A_KEY)?;
        earlier.iter().filter(|other| other.key == self.key && other.is_grant != self.is_grant).try_for_each(|other| {
            let (post, grant) = if self.is_grant { (&**other, self) } else { (self, &**other) };
            require(!post.bound_by.stands(&SHUTS_OUT, Act::Vouch, &grant.heard), EVE_READS)
        })
    }

    /// For a post. `then` is how Ann's choices stood when she wrote it.
    pub fn check_readers(&self, then: Choices, reaches_cy: bool, all: &[Rc<Self>]) -> Verdict {
        let now = self.heard.choices();
        let is_cy_out = self.bound_by.stands(&[Act::DefaultToFriends], Act::DefaultToFof, &self.heard);
        let reaches_eve = all.iter().any(|it| it.is_grant && it.key == self.key);
        require(!reaches_cy || !(is_cy_out || then.is_friends_only), CY_READS)?;
        require(reaches_cy || then.is_friends_only || now.is_friends_only, CY_MISSES)?;
        require(reaches_eve || !then.is_vouched || !now.is_vouched, EVE_MISSES)
    }
}

pub fn require(holds: bool, fault: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(fault) }
}
