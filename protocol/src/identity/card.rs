//! Cards: one line of letters and digits that introduces a persona.

use std::net::SocketAddr;

use data_encoding::BASE32_NOPAD;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{
    DeviceId, PersonaId,
    codec::{self, Trailing},
    key_log::{KeyLog, UncheckedLog},
    keys::{Purpose, Signature, Signer},
    limits,
    list::List,
    post_quantum::PostQuantumKeys,
    text::Name,
};

const CARD_LABEL: &str = "twohopcard1";
const LENGTH_DIGITS: usize = 5;
const CHECKSUM_BYTES: usize = 5;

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

/// Why a pasted line could not be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LineError {
    #[error("its start, which reads \"twohop…\", is missing")]
    NotFound,
    #[error("it is cut short")]
    Cut,
    #[error("it is damaged or cut: its checksum does not match")]
    Damaged,
    #[error("it was made by a newer twohop, or its keys are invalid")]
    Invalid,
    #[error("there is more than one")]
    Several,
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

fn checksum(label: &str, bytes: &[u8]) -> [u8; 32] {
    codec::derive("twohop 1 line checksum", &[label.as_bytes(), b"\0", bytes])
}

/// The label, the number of characters that follow in hex, then base32 of value and checksum.
pub(crate) fn to_line(label: &str, value: &impl Serialize) -> String {
    let mut bytes = codec::encode(value);
    let checksum = checksum(label, &bytes);
    bytes.extend(&checksum[..CHECKSUM_BYTES]);
    let body = BASE32_NOPAD.encode(&bytes).to_ascii_lowercase();
    format!("{label}{:0LENGTH_DIGITS$x}{body}", body.len())
}

/// The one line with `label` in `text`. Lines with the same `subject` are copies, and one with none gives way to any other.
pub(crate) fn only_line<W: DeserializeOwned, T, S: PartialEq>(
    label: &str,
    text: &str,
    check: impl Fn(W) -> Result<T, LineError>,
    subject: impl Fn(&T) -> Option<S>,
) -> Result<T, LineError> {
    only_line_among(&[label], text, |_, value| check(decode_value(value)?), subject)
}

pub(crate) fn decode_value<W: DeserializeOwned>(value: &[u8]) -> Result<W, LineError> {
    codec::decode("line", value).map_err(|_| LineError::Invalid)
}

/// [`only_line`] for a kind that has several formats. `read` gets the label and the encoded value.
pub(crate) fn only_line_among<T, S: PartialEq>(
    labels: &[&str],
    text: &str,
    read: impl Fn(&str, &[u8]) -> Result<T, LineError>,
    subject: impl Fn(&T) -> Option<S>,
) -> Result<T, LineError> {
    let mut first_cause = None;
    for letters in crate::words::pasted::readings(text) {
        match only_line_in_letters(labels, &letters, &read, &subject) {
            Err(cause) if cause != LineError::Several => {
                first_cause = first_cause.or((cause != LineError::NotFound).then_some(cause));
            }
            settled => return settled,
        }
    }
    Err(first_cause.unwrap_or(LineError::NotFound))
}

fn only_line_in_letters<T, S: PartialEq>(
    labels: &[&str],
    letters: &str,
    read: impl Fn(&str, &[u8]) -> Result<T, LineError>,
    subject: impl Fn(&T) -> Option<S>,
) -> Result<T, LineError> {
    const MOST_LINES: usize = 32;
    let (mut whole, mut broken) = (Vec::new(), Vec::new());
    for label in labels {
        for (at, _) in letters.match_indices(&label.to_ascii_uppercase()).take(MOST_LINES) {
            let rest = &letters[at + label.len()..];
            match decode_line(label, rest).and_then(|value| read(label, &value)) {
                Ok(line) => whole.push((start_of(rest), line)),
                Err(cause) => broken.push((start_of(rest), cause)),
            }
        }
    }
    // A broken line may be the one that was meant, unless it is a copy of a whole one.
    let is_copy = |start| whole.iter().any(|(other, _)| *other == start);
    let other_broken = broken.iter().find(|(start, _)| start.is_some() && !is_copy(*start)).map(|(_, cause)| *cause);
    let (mut meant, mut own): (Vec<_>, Vec<_>) =
        whole.into_iter().map(|(_, line)| line).partition(|line| subject(line).is_some());
    meant.dedup_by_key(|line| subject(line));
    match (meant.pop(), other_broken) {
        (Some(line), None) if meant.is_empty() => Ok(line),
        (Some(_), _) => Err(LineError::Several),
        (None, Some(cause)) => Err(cause),
        (None, None) => own.pop().ok_or(broken.pop().map_or(LineError::NotFound, |(_, cause)| cause)),
    }
}

/// Enough to tell whose line it is. None where the label is only a word in the text.
fn start_of(letters: &str) -> Option<&str> {
    let (length, rest) = letters.split_at_checked(LENGTH_DIGITS)?;
    usize::from_str_radix(length, 16).ok().and(rest.get(..16))
}

fn decode_line(label: &str, letters: &str) -> Result<Vec<u8>, LineError> {
    let (length, rest) = letters.split_at_checked(LENGTH_DIGITS).ok_or(LineError::Cut)?;
    let length = usize::from_str_radix(length, 16).map_err(|_| LineError::Damaged)?;
    let body = rest.get(..length).ok_or(LineError::Cut)?;
    let bytes = BASE32_NOPAD.decode(body.as_bytes()).map_err(|_| LineError::Damaged)?;
    match bytes.split_last_chunk::<CHECKSUM_BYTES>() {
        Some((value, claimed)) if checksum(label, value).starts_with(claimed) => Ok(value.to_vec()),
        _ => Err(LineError::Damaged),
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
