//! Cards: one line of letters and digits that introduces a persona.

use std::net::SocketAddr;

use serde::{Deserialize, Serialize};

use crate::{
    DeviceId, PersonaId,
    codec::{self, Trailing},
    key_log::{KeyLog, UncheckedLog},
    keys::{Purpose, Signature, Signer},
    limits,
    line::{only_line, to_line},
    list::List,
    post_quantum::PostQuantumKeys,
    text::Name,
};

pub use crate::line::LineError;

const CARD_LABEL: &str = "twohopcard1";

/// Where one device of a persona can be dialled.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Address {
    pub device: DeviceId,
    pub sockets: Vec<SocketAddr>,
    pub relay: Option<String>,
}

impl Address {
    /// Without whatever is over the limits.
    pub fn bounded(mut self) -> Self {
        self.sockets.truncate(limits::ADDRESSES);
        self.relay.take_if(|url| url.len() > limits::RELAY_URL_BYTES);
        self
    }
}

/// A node that carries someone's records while they are offline.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Keeper {
    pub id: PersonaId,
    pub name: Name,
    pub address: Address,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Card {
    pub log: KeyLog,
    pub name: Name,
    pub address: Address,
    keepers: Option<SignedKeepers>,
    /// For a short card that has been completed: those whom signed notices name. No line holds them.
    pub(crate) keepers_on_wall: Vec<Keeper>,
    /// Of the log's newest keys. They are whole, so that a letter can be written before any sync. An invite has none.
    pub post_quantum: Option<PostQuantumKeys>,
}

/// A keeper gets whatever its member would, and anyone can make a card, so only its owner's word names one.
type SignedKeepers = (List<Keeper, { limits::KEEPERS }>, Signature);

pub(crate) type UncheckedCard = (UncheckedLog, Name, Address, Option<SignedKeepers>);

fn subject(owner: PersonaId, keepers: &[Keeper]) -> [u8; 32] {
    codec::derive("twohop 1 card keepers", &[&codec::encode(&(owner, keepers))])
}

impl Card {
    pub fn new(log: KeyLog, name: Name, address: Address) -> Self {
        Self { log, name, address, keepers: None, keepers_on_wall: Vec::new(), post_quantum: None }
    }

    /// Keepers let two people who are never online together still start.
    pub fn with_keepers(self, keepers: Vec<Keeper>, signer: &Signer) -> Self {
        let signature = signer.sign(Purpose::Card, &subject(self.log.id(), &keepers));
        Self { keepers: (!keepers.is_empty()).then_some((List(keepers), signature)), ..self }
    }

    /// Empty unless a live key of the log has signed them.
    pub fn keepers(&self) -> Vec<Keeper> {
        let is_signed = |(List(keepers), signature): &SignedKeepers| {
            self.log.current().signer().verify(Purpose::Card, &subject(self.log.id(), keepers), signature).is_ok()
        };
        self.keepers
            .clone()
            .filter(is_signed)
            .map_or_else(|| self.keepers_on_wall.clone(), |(List(keepers), _)| keepers)
    }

    pub fn to_line(&self) -> String {
        to_line(CARD_LABEL, &(self.to_wire(), Trailing(self.post_quantum.as_ref())))
    }

    /// Finds a card in pasted text, whatever a mail or chat program did to it.
    pub fn from_text(text: &str) -> Result<Self, LineError> {
        Self::from_text_for(text, None)
    }

    /// The `reader`'s own card counts only if there is no other, since a reply often quotes it.
    pub fn from_text_for(text: &str, reader: Option<PersonaId>) -> Result<Self, LineError> {
        let check = |(card, keys)| Self::check(card)?.with_trailing(keys);
        only_line(CARD_LABEL, text, check, |card: &Self| Some(card.log.id()).filter(|&id| Some(id) != reader))
    }

    pub(crate) fn with_trailing(self, Trailing(post_quantum): Trailing<PostQuantumKeys>) -> Result<Self, LineError> {
        let signer = self.log.current().signer();
        post_quantum.iter().try_for_each(|keys| keys.verify(signer)).map_err(|_| LineError::Invalid)?;
        Ok(Self { post_quantum, ..self })
    }

    pub(crate) fn to_wire(&self) -> UncheckedCard {
        (self.log.to_wire(), self.name.clone(), self.address.clone(), self.keepers.clone())
    }

    pub(crate) fn check((log, name, address, keepers): UncheckedCard) -> Result<Self, LineError> {
        let log = log.check().map_err(|_| LineError::Invalid)?;
        Ok(Self { keepers, ..Self::new(log, name, address.bounded()) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testkit::{Person, rng};

    fn card() -> Card {
        let address = Address { device: DeviceId([4; 32]), sockets: vec![([127, 0, 0, 1], 4000).into()], relay: None };
        Card::new(Person::new(&mut rng()).log, "Zoë".into(), address)
    }

    #[test]
    fn a_card_survives_what_mail_and_chat_do_to_it() {
        let line = card().to_line();
        assert!(line.chars().all(|c| c.is_ascii_alphanumeric()));
        let pieces: Vec<_> = line.as_bytes().chunks(37).map(|piece| str::from_utf8(piece).unwrap()).collect();
        for pasted in [
            line.to_uppercase(),
            format!("Hi! My twohop card is “{line}”, see you soon "),
            format!("> {}", pieces.join("\r\n> ")),
            pieces.join("\u{200b}\u{ad}"),
            pieces.join("<br>&gt; "),
            pieces.join("%20%0D%0A"),
            pieces.join("\\r\\n"),
            pieces.join("-\n"),
            pieces.join("=\r\n"),
            pieces.join("=20\r\n=C2=AD"),
            pieces.join("&shy;<wbr>&#8203;&amp;gt;"),
            pieces.join("</div>\n<div class=3D\"quo=\nted\">"),
            pieces.join("\\u200b"),
            pieces.join("\n  Ann> > "),
            pieces.join("\n\nPage 2 of 7\n\u{c}Letter to Bo\n3\n"),
            format!("<{}>", pieces.join("\n")),
            format!("<a href=\"https://example.org/?card={line}\">here</a>"),
            line.chars().filter_map(|c| char::from_u32(c as u32 + 0xfee0)).collect(),
            line.replace('x', "×"),
            format!("\u{feff}{} oops, again: {line}", pieces[0]),
        ] {
            assert_eq!(Card::from_text(&pasted), Ok(card()), "{pasted}");
        }
    }

    #[test]
    fn a_line_survives_ligatures() {
        let read = |text: &str| only_line("twohopoffice", text, Ok::<u32, _>, |_| Some(()));
        for (letters, ligature) in
            [("ff", "ﬀ"), ("fi", "ﬁ"), ("fl", "ﬂ"), ("ffi", "ﬃ"), ("st", "ﬆ"), ("fi", "=EF=AC=81"), ("fl", "&#xFB02;")]
        {
            let lines = (0..).map(|value: u32| (value, to_line("twohopoffice", &value)));
            let (value, line) = lines.into_iter().find(|(_, line)| line.contains(letters)).unwrap();
            assert_eq!(read(&line.replace(letters, ligature)), Ok(value), "{ligature}");
        }
    }

    #[test]
    fn only_its_owner_names_the_keepers_on_a_card() {
        let rng = &mut rng();
        let [owner, other] = [(); 2].map(|()| Person::new(rng));
        let keepers = vec![Keeper { id: other.id, name: "keeper".into(), address: card().address }];
        let named_by = |person: &Person| {
            let line = card().with_keepers(keepers.clone(), person.keys.signer()).to_line();
            Card::from_text(&line).unwrap().keepers()
        };
        assert_eq!((named_by(&owner), named_by(&other)), (keepers.clone(), Vec::new()));
    }

    #[test]
    fn a_cut_card_says_so_and_a_changed_one_is_refused() {
        let line = card().to_line();
        for at in CARD_LABEL.len()..line.len() {
            assert_eq!(Card::from_text(&line[..at]), Err(LineError::Cut));
            let other = if &line[at..=at] == "a" { "b" } else { "a" };
            assert!(Card::from_text(&[&line[..at], other, &line[at + 1..]].concat()).is_err());
        }
        assert_eq!(Card::from_text(&line[3..]), Err(LineError::NotFound));
    }
}
