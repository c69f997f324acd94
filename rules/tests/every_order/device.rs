//! A node without its disk, network and cryptography. It loads the facts as the real one does, and the rules decide.

use std::rc::Rc;

use twohop_protocol::{
    KeyId, PersonaId,
    audience::{Audience, HeldKey},
    choice::{Choice, Register, Sort, Vouch, Write, WriteId},
};
use twohop_rules::{
    readers::{Circle, Mark, Occasion, admits},
    sealing::{Decision, Item, Moment, OwnKeys, Recipient, decide},
    unsent::{Review, Unsent, narrowed},
    vouch_key::{Facts, Grantee, Newest, OwnKey, Renewal, shutting_out},
};

use crate::{
    oracle::Choices,
    world::{Act, Id, hash},
};

/// A rule that is broken on purpose, to show that the search notices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flaw {
    CountersDecide,
    OnlyKnownGrantsCount,
    PushBeforePull,
    StalePostsAreSent,
    GrantsAreNeverDropped,
    NewDefaultIsIgnored,
    NewKeysAreNotGranted,
    WithdrawnPostsAreDropped,
}

#[derive(Clone, Copy)]
pub struct Key {
    pub id: Id,
    epoch: u32,
}

pub enum Content {
    Choice(Write),
    /// A vouch key, with the un-vouches that stood when it was made.
    Key(Key, Vec<WriteId>),
    StaleBelow(u32),
    GrantToEve(Key),
    Post {
        words: Id,
        key: Key,
        audience: Audience,
        has_bos_key: bool,
    },
}

pub struct Record {
    pub id: Id,
    pub content: Content,
}

#[derive(Clone, Default)]
pub struct Device {
    /// What it offers to a peer.
    pub records: Vec<Rc<Record>>,
    pub unsent: Vec<Rc<Record>>,
    /// A grant that is dropped unsent still counts.
    granted: Vec<Key>,
    vouch: Rc<Register>,
    block: Rc<Register>,
    default: Rc<Register>,
    /// Word of a narrowing has come from elsewhere.
    is_doubting: bool,
    /// Stands in for randomness.
    pub nonce: Id,
    pub flaw: Option<Flaw>,
}

impl Device {
    pub fn new(flaw: Option<Flaw>) -> Self {
        let mut device = Self { flaw, ..Self::default() };
        device.adopt_key(0);
        device
    }

    fn has(&self, flaw: Flaw) -> bool {
        self.flaw == Some(flaw)
    }

    fn random(&mut self) -> Id {
        self.nonce = hash(self.nonce);
        self.nonce
    }

    fn vouch(&self) -> Option<Vouch> {
        self.vouch.choice().and_then(|choice| if let Choice::Vouch(vouch) = choice { Some(*vouch) } else { None })
    }

    pub fn choices(&self) -> Choices {
        let is_blocked = self.block.choice() == Some(&Choice::Block(true));
        Choices {
            is_vouched: self.vouch() == Some(Vouch::Given) && !is_blocked,
            is_blocked,
            is_friends_only: self.default.choice() == Some(&Choice::FriendsOnly(true)),
        }
    }

    fn register(&mut self, choice: &Choice) -> &mut Register {
        Rc::make_mut(match choice.sort() {
            Sort::Vouch => &mut self.vouch,
            Sort::Block => &mut self.block,
            _ => &mut self.default,
        })
    }

    fn store(&mut self, record: Rc<Record>) {
        match &record.content {
            Content::Choice(write) => _ = self.register(&write.choice).merge(write.clone()),
            Content::GrantToEve(key) => self.granted.push(*key),
            _ => {}
        }
        self.records.push(record);
    }

    fn write(&mut self, content: Content) {
        let record = Rc::new(Record { id: self.random(), content });
        match record.content {
            Content::GrantToEve(key) => {
                self.granted.push(key);
                self.unsent.push(record);
            }
            Content::Post { .. } => self.unsent.push(record),
            _ => self.store(record),
        }
    }

    fn choose(&mut self, choice: Choice) {
        let id = u128::from(self.random()).to_le_bytes();
        let write = self.register(&choice).next(choice.clone(), id);
        let is_counted = self.has(Flaw::CountersDecide);
        self.write(Content::Choice(if is_counted { Write::by_counter(write.depth, choice) } else { write }));
    }

    /// The current one first.
    fn keys(&self) -> Vec<(Key, &Vec<WriteId>)> {
        let mut keys = Vec::from_iter(self.records.iter().filter_map(|record| match &record.content {
            Content::Key(key, has_seen) => Some((*key, has_seen)),
            _ => None,
        }));
        keys.sort_by_key(|(key, _)| std::cmp::Reverse((key.epoch, key.id)));
        keys
    }

    fn current_key(&self) -> Key {
        self.keys()[0].0
    }

    fn unvouches(&self) -> Vec<WriteId> {
        self.vouch.standing().filter(|write| write.choice == Choice::Vouch(Vouch::Doubted)).map(|it| it.id).collect()
    }

    fn facts(&self) -> Facts {
        let keys = self.keys();
        let current = keys[0].0;
        let is_forked = keys.get(1).is_some_and(|(key, _)| key.epoch == current.epoch);
        let eve = self.granted.iter().map(|key| key.epoch).max().map(|newest_epoch| Grantee {
            vouch: self.vouch(),
            is_blocked: self.choices().is_blocked,
            has_dead_keys: false,
            newest_epoch,
            holds_current_key: self.granted.iter().any(|key| key.id == current.id),
        });
        let announced =
            self.records.iter().map(|it| if let Content::StaleBelow(epoch) = it.content { epoch } else { 0 });
        Facts {
            keys: keys.iter().map(|(key, seen)| OwnKey { epoch: key.epoch, has_seen: seen.to_vec() }).collect(),
            newest: if is_forked { Newest::Forked } else { Newest::Held },
            grantees: Vec::from_iter(eve),
            doubts: if self.has(Flaw::OnlyKnownGrantsCount) { Vec::new() } else { self.unvouches() },
            announced_stale_below: announced.max().unwrap_or(0),
            ..Facts::default()
        }
    }

    /// Its id follows from `origin`, so two devices that mend the same fork make the same key.
    fn adopt_key(&mut self, origin: Id) {
        let epoch = self.keys().first().map_or(1, |(key, _)| key.epoch + 1);
        let key = Key { id: hash((epoch, origin)), epoch };
        self.store(Rc::new(Record { id: key.id, content: Content::Key(key, self.unvouches()) }));
    }

    fn may_seal(&self, item: Item) -> bool {
        decide(OwnKeys::Current, item, Moment::New) == Decision::Seal
    }

    fn may_grant(&self) -> bool {
        let eve = if self.choices().is_blocked { Recipient::Blocked } else { Recipient::Sound };
        self.vouch() == Some(Vouch::Given) && self.may_seal(Item::Key(eve))
    }

    fn grant_if_owed(&mut self) {
        let key = self.current_key();
        if self.may_grant() && self.granted.iter().all(|granted| granted.id != key.id) {
            self.write(Content::GrantToEve(key));
        }
    }

    fn tend(&mut self) {
        let facts = self.facts();
        if let Renewal::Replace(_) = facts.renewal() {
            self.adopt_key(hash((self.current_key().id, self.may_grant(), self.unvouches())));
        }
        if facts.stale_below() > facts.announced_stale_below {
            let id = hash(facts.stale_below());
            self.store(Rc::new(Record { id, content: Content::StaleBelow(facts.stale_below()) }));
        }
        if !self.has(Flaw::NewKeysAreNotGranted) {
            self.grant_if_owed();
        }
    }

    fn post(&mut self, words: Id, audience: Audience) {
        let has_vouch_key = self.facts().renewal() == Renewal::Keep;
        let key = HeldKey { owner: PersonaId([1; 32]), id: KeyId([1; 32]), lapsed: false, vouched_back: true };
        let bo = Circle { key, mark: Mark::Unmarked, is_in_default_audience: !self.choices().is_friends_only };
        let has_bos_key = audience == Audience::Fof && admits(bo, Occasion::NewPost).is_ok();
        if self.may_seal(Item::Gate { has_vouch_key, has_newcomers: false }) {
            self.write(Content::Post { words, key: self.current_key(), audience, has_bos_key });
        }
    }

    /// `id` names the words, if `act` is a post.
    pub fn act(&mut self, act: Act, id: Id) {
        let before = self.choices();
        match act {
            Act::Vouch => {
                self.choose(Choice::Vouch(Vouch::Given));
                self.grant_if_owed();
            }
            Act::Unvouch => self.choose(Choice::Vouch(Vouch::Doubted)),
            Act::Block => {
                self.choose(Choice::Block(true));
                self.choose(Choice::Vouch(shutting_out(before.is_vouched, true, false)));
            }
            Act::Unblock => self.choose(Choice::Block(false)),
            Act::DefaultToFriends => return self.choose(Choice::FriendsOnly(true)),
            Act::DefaultToFof => return self.choose(Choice::FriendsOnly(false)),
            Act::Post => return self.post(id, if before.is_friends_only { Audience::Friends } else { Audience::Fof }),
        }
        if before.is_vouched && !self.choices().is_vouched {
            let origin = self.random();
            self.adopt_key(origin);
        }
        self.tend();
    }

    /// Returns whether any of them was news.
    pub fn pull(&mut self, offered: &[Rc<Record>]) -> bool {
        let count = self.records.len();
        for record in offered {
            if self.records.iter().all(|it| it.id != record.id) {
                self.is_doubting |= match &record.content {
                    Content::Choice(write) => write.choice.narrowness() > 0,
                    content => matches!(content, Content::StaleBelow(_)),
                };
                // It was sent after the snapshot that this device has been put back to.
                self.unsent.retain(|it| it.id != record.id);
                self.store(record.clone());
            }
        }
        self.records.len() > count
    }

    fn review(&self, record: &Record) -> (Review, Audience) {
        let Content::Post { key, audience, .. } = record.content else {
            let is_recipient_owed_it = self.may_grant() || self.has(Flaw::GrantsAreNeverDropped);
            return (Unsent::Key { is_recipient_owed_it }.review(), Audience::Friends);
        };
        let now_for = narrowed(audience, self.choices().is_friends_only && !self.has(Flaw::NewDefaultIsIgnored));
        let is_under_stale_key = key.epoch < self.facts().stale_below() && !self.has(Flaw::StalePostsAreSent);
        (Unsent::Post { is_under_stale_key, reaches_beyond_default: now_for != audience }.review(), now_for)
    }

    /// After a pull that brought news: looks again at what is unsent, and writes what is owed.
    pub fn catch_up(&mut self) {
        let mut withdrawn = Vec::new();
        if std::mem::take(&mut self.is_doubting) {
            for record in std::mem::take(&mut self.unsent) {
                match (self.review(&record), &record.content) {
                    ((Review::Send, _), _) => self.unsent.push(record),
                    ((Review::SealAgain, audience), &Content::Post { words, .. }) => withdrawn.push((words, audience)),
                    _ => {}
                }
            }
        }
        self.tend();
        if !self.has(Flaw::WithdrawnPostsAreDropped) {
            withdrawn.into_iter().for_each(|(words, audience)| self.post(words, audience));
        }
    }

    pub fn release(&mut self) -> Vec<Rc<Record>> {
        self.records.extend(self.unsent.iter().cloned());
        std::mem::take(&mut self.unsent)
    }
}
