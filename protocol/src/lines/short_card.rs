//! What an invite holds in place of a card, so that it fits a chat message, and how it is made whole again.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::{
    PersonaId,
    card::{Address, Card, Keeper},
    choice::{Choice, Register},
    key_log::{self, KeyLog, UncheckedLog},
    limits,
    list::List,
    post_quantum::PostQuantumKeys,
    record::{Kind, Record, Topic},
    text::Name,
    wall::Notice,
};

/// Ends a name that has been shortened.
const ELLIPSIS: char = '…';
/// Less of a name could be guessed.
const SHORTEST_NAME_START: usize = 8;

/// Says whose card is meant, and where to ask for it. Nothing in it is signed.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct ShortCard {
    pub id: PersonaId,
    /// Of the last entry of the key log. It pins the branch.
    pub link: [u8; 32],
    pub name: Name,
    pub address: Address,
    /// Nodes that may be keepers of this persona. They are only dialled, and believed in nothing.
    pub hints: List<(PersonaId, Address), { limits::KEEPERS }>,
}

/// Asks a persona or its keeper for a [`CardProof`].
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CardQuery {
    pub id: PersonaId,
    pub link: [u8; 32],
    pub name: Name,
}

/// The rest of a card. Its owner has signed every part but the name, so anyone may pass it on.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct CardProof {
    pub log: UncheckedLog,
    /// Of the log's newest keys.
    pub post_quantum: Option<PostQuantumKeys>,
    pub keeper_notices: List<ByteBuf, { limits::KEEPER_NOTICES }>,
    /// Only if the query has it shortened.
    pub name: Option<Name>,
}

/// A short card, made whole.
#[derive(Debug, Clone)]
pub struct Completed {
    /// With the key log as it was when the line was made. Only this one has the standing of a card.
    pub card: Card,
    /// If the keys have changed since.
    pub newer: Option<Card>,
}

/// The card in an invite. Lines of the first format hold a whole one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum InviteCard {
    Whole(Box<Card>),
    Short(ShortCard),
}

/// How much of each part a line keeps.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    sockets: usize,
    hints: usize,
    name_bytes: usize,
}

/// From the most generous on. The last one fits with the longest relay URL.
const ALLOWANCES: [Allowance; 8] = [
    Allowance { sockets: limits::ADDRESSES, hints: limits::KEEPERS, name_bytes: usize::MAX },
    Allowance { sockets: 2, hints: limits::KEEPERS, name_bytes: usize::MAX },
    Allowance { sockets: 2, hints: 2, name_bytes: usize::MAX },
    Allowance { sockets: 2, hints: 2, name_bytes: 48 },
    Allowance { sockets: 2, hints: 1, name_bytes: 48 },
    Allowance { sockets: 1, hints: 1, name_bytes: 16 },
    Allowance { sockets: 2, hints: 0, name_bytes: 48 },
    Allowance { sockets: 1, hints: 0, name_bytes: 16 },
];

impl Allowance {
    /// The most complete line that is short enough.
    pub(crate) fn fit(write: impl Fn(Self) -> String) -> String {
        ALLOWANCES.into_iter().map(write).find(|line| line.len() <= limits::INVITE_CHARS).expect("the last one fits")
    }

    pub(crate) fn name(self, name: &Name) -> Name {
        let whole = name.as_str();
        if whole.len() <= self.name_bytes {
            return name.clone();
        }
        let end = (0..=self.name_bytes - ELLIPSIS.len_utf8()).rfind(|&at| whole.is_char_boundary(at)).unwrap_or(0);
        format!("{}{ELLIPSIS}", &whole[..end]).into()
    }

    pub(crate) fn address(self, address: &Address) -> Address {
        let mut address = address.clone().bounded();
        // A host may be reachable in only one of the two families, so one of each comes first.
        let is_ipv4 = address.sockets.first().is_some_and(|first| first.is_ipv4());
        let other = address.sockets.iter().position(|socket| socket.is_ipv4() != is_ipv4);
        if let Some(other) = other.filter(|&at| at >= self.sockets) {
            address.sockets.swap(1, other);
        }
        address.sockets.truncate(self.sockets);
        address
    }

    pub(crate) fn card(self, card: &ShortCard) -> ShortCard {
        let hints = card.hints.0.iter().take(self.hints).map(|(id, address)| (*id, self.address(address)));
        let address = self.address(&card.address);
        ShortCard { name: self.name(&card.name), address, hints: List(hints.collect()), ..*card }
    }
}

/// Whether a line would have `short` in place of `whole`.
pub fn is_shortened(short: &Name, whole: &Name) -> bool {
    let start = short.as_str().strip_suffix(ELLIPSIS);
    start.is_some_and(|start| start.len() >= SHORTEST_NAME_START && whole.as_str().starts_with(start))
}

impl ShortCard {
    pub fn new(log: &KeyLog, name: Name, address: Address, keepers: Vec<Keeper>) -> Self {
        let hints = keepers.into_iter().take(limits::KEEPERS).map(|keeper| (keeper.id, keeper.address));
        Self { id: log.id(), link: log.last_link(), name, address, hints: List(hints.collect()) }
    }

    /// Without whatever a pasted line has over the limits.
    pub(crate) fn bounded(&self) -> Self {
        ALLOWANCES[0].card(self)
    }

    pub fn query(&self) -> CardQuery {
        CardQuery { id: self.id, link: self.link, name: self.name.clone() }
    }

    /// None unless `proof` is of this persona, and of this branch of its key log.
    pub fn complete(&self, proof: CardProof) -> Option<Completed> {
        let newest = proof.log.check().ok().filter(|log| log.id() == self.id)?;
        let pinned = newest.up_to_link(&self.link)?;
        let name = proof.name.filter(|whole| is_shortened(&self.name, whole)).unwrap_or_else(|| self.name.clone());
        let notices = proof.keeper_notices.0.into_iter().filter_map(|bytes| Record::verify(bytes.into_vec()).ok());
        let notices: Vec<_> = notices.filter(|notice| newest.is_live(notice.header().signer)).collect();
        let card_with = |log: &KeyLog| {
            let mut card = Card::new(log.clone(), name.clone(), self.address.clone());
            card.post_quantum = proof.post_quantum.clone().filter(|keys| keys.verify(log.current().signer()).is_ok());
            card.keepers_on_wall = keepers_named_by(log, &notices);
            card
        };
        Some(Completed { card: card_with(&pinned), newer: (newest != pinned).then(|| card_with(&newest)) })
    }
}

/// Those in use, by the notices that live keys of `log` have signed.
pub fn keepers_named_by(log: &KeyLog, notices: &[Record]) -> Vec<Keeper> {
    let is_theirs = |notice: &&Record| {
        let header = notice.header();
        header.kind == Kind::KEEPER && header.topic == Topic::Wall(log.id()) && log.is_live(header.signer)
    };
    let mut registers = BTreeMap::<PersonaId, Register>::new();
    for write in notices.iter().filter(is_theirs).flat_map(Notice::choices) {
        if let Choice::Keeper(keeper, _) = &write.choice {
            registers.entry(keeper.id).or_default().merge(write);
        }
    }
    let in_use = registers.values().filter_map(|register| match register.choice() {
        Some(Choice::Keeper(keeper, true)) => Some(keeper.clone()),
        _ => None,
    });
    in_use.take(limits::KEEPERS).collect()
}

impl InviteCard {
    pub fn id(&self) -> PersonaId {
        match self {
            Self::Whole(card) => card.log.id(),
            Self::Short(card) => card.id,
        }
    }

    pub fn name(&self) -> &Name {
        match self {
            Self::Whole(card) => &card.name,
            Self::Short(card) => &card.name,
        }
    }

    pub fn address(&self) -> &Address {
        match self {
            Self::Whole(card) => &card.address,
            Self::Short(card) => &card.address,
        }
    }

    pub fn fingerprint(&self) -> String {
        match self {
            Self::Whole(card) => card.log.fingerprint(),
            Self::Short(card) => key_log::fingerprint_of(&card.link),
        }
    }

    /// Whom to dial while its owner is away.
    pub fn hints(&self) -> Vec<(PersonaId, Address)> {
        match self {
            Self::Whole(card) => card.keepers().into_iter().map(|keeper| (keeper.id, keeper.address)).collect(),
            Self::Short(card) => card.hints.0.clone(),
        }
    }
}

impl From<Card> for InviteCard {
    fn from(card: Card) -> Self {
        Self::Whole(Box::new(card))
    }
}

impl From<ShortCard> for InviteCard {
    fn from(card: ShortCard) -> Self {
        Self::Short(card)
    }
}

#[cfg(test)]
mod tests {
    use std::net::{Ipv6Addr, SocketAddr};

    use super::*;
    use crate::{
        DeviceId, TribeId,
        device_link::LinkLine,
        invite::{Invite, KeeperInvite, Token},
        key_log::Change,
        testkit::{Person, rng},
        tribe_invite::TribeInvite,
    };

    fn address(sockets: usize, relay_bytes: usize) -> Address {
        let socket = SocketAddr::from((Ipv6Addr::from([0xff; 16]), u16::MAX));
        let relay = (relay_bytes > 0).then(|| "r".repeat(relay_bytes));
        Address { device: DeviceId([4; 32]), sockets: vec![socket; sockets], relay }
    }

    fn keeper(number: u8, address: Address) -> Keeper {
        Keeper { id: PersonaId([number; 32]), name: "keeper".into(), address }
    }

    #[test]
    fn no_invite_is_longer_than_the_limit() {
        let rng = &mut rng();
        let (log, token) = (Person::new(rng).log, Token::random(rng));
        for name in [Name::from("Ann"), "𝒜".repeat(64).into()] {
            for (sockets, relay_bytes) in [0, 1, 9].into_iter().flat_map(|n| [0, 40, 128, 256, 999].map(|r| (n, r))) {
                let address = address(sockets, relay_bytes);
                let keepers = (0..4).map(|number| keeper(number, address.clone())).collect();
                let card = ShortCard::new(&log, name.clone(), address.clone(), keepers);
                let pass = Some((token.clone(), u64::MAX));
                let tribe =
                    TribeInvite { founder: card.clone().into(), tribe: TribeId([1; 32]), name: name.clone(), pass };
                let lines = [
                    Invite { card: card.clone().into(), token: token.clone(), expires_at_ms: u64::MAX }.to_line(),
                    KeeperInvite { keeper: card, token: token.clone(), expires_at_ms: u64::MAX }.to_line(),
                    LinkLine::new(address, rng).to_line(),
                    tribe.to_line(),
                ];
                assert!(lines.iter().all(|line| line.len() <= limits::INVITE_CHARS), "{sockets} {relay_bytes}");
                let read = TribeInvite::from_text(&lines[3]).unwrap();
                assert_eq!((read.pass, read.founder.fingerprint()), (tribe.pass, log.fingerprint()));
                assert!(read.name == name || is_shortened(&read.name, &name));
                assert!(relay_bytes == 256 || relay_bytes == 128 || !read.founder.hints().is_empty());
            }
        }
    }

    #[test]
    fn only_the_pinned_branch_completes_a_card_and_only_its_owner_names_keepers() {
        let rng = &mut rng();
        let [owner, next, thief] = [(); 3].map(|()| Person::new(rng));
        let rotated_to = |to: &Person| {
            owner.log.with(Change::Rotate(to.keys.public()), &[owner.keys.signer(), to.keys.signer()]).unwrap()
        };
        let notice = |number, by: &Person| {
            let write = Register::default().next(Choice::Keeper(keeper(number, address(1, 0)), true), [number; 16]);
            ByteBuf::from(Notice::sign_choices(&[write], owner.id, by.keys.signer(), 1).unwrap().into_bytes())
        };
        let proof = |log: &KeyLog| CardProof {
            log: log.to_wire(),
            post_quantum: Some(PostQuantumKeys::of(&thief.keys)),
            keeper_notices: List(vec![notice(1, &owner), notice(2, &thief)]),
            name: Some("Eve".into()),
        };
        let log = rotated_to(&next);
        let short = ShortCard::new(&log, "Ann".into(), address(1, 0), vec![keeper(2, address(1, 0))]);
        for other in [&owner.log, &thief.log, &rotated_to(&thief)] {
            assert!(short.complete(proof(other)).is_none());
        }
        let Completed { card, newer } = short.complete(proof(&log)).unwrap();
        assert_eq!((card.keepers(), card.name.as_str()), (vec![keeper(1, address(1, 0))], "Ann"));
        assert!(card.post_quantum.is_none() && newer.is_none());

        let early = ShortCard::new(&owner.log, "Ann".into(), address(1, 0), Vec::new());
        let Completed { card, newer } = early.complete(proof(&log)).unwrap();
        assert_eq!((card.log, newer.unwrap().log), (owner.log, log));
    }
}
