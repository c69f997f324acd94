//! Keeping a draft until it is sent, and sending it once, however many composers have it open.
//!
//! Each composer saves into a slot of its own, so none overwrites another's words.

use crate::random_name;
pub(crate) mod files;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use twohop_node::{Audience, Home, Node, Result};

use crate::compose::{Composition, Destination};

const SENT: &str = "sent draft ";
/// A tab that still shows an older one has been asleep for that many.
const MOST_SENT: usize = 256;

/// Which draft this is, and where it is kept.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Keeping {
    /// The same in every composer that has it open. Without one, nothing stops it from being sent twice.
    pub id: String,
    #[serde(skip)]
    pub slot: String,
    /// The slot that it was loaded from, and the mark of what that held.
    #[serde(skip)]
    pub source: Option<(String, String)>,
    #[serde(default)]
    pub saved_ms: u64,
    /// The files that only a browser could draw, each with where its poster lies while the draft is being sent.
    #[serde(skip)]
    pub posters: Vec<(PathBuf, PathBuf)>,
}

impl Keeping {
    pub fn fresh() -> Self {
        Self { id: random_name(), slot: random_name(), ..Self::default() }
    }
}

/// The same for the same words, files and poll of one draft.
pub(crate) fn mark(Composition { keeping, text, files, poll, .. }: &Composition) -> String {
    // An upload's name is forgotten once it is sent, and its number is not.
    let files = Vec::from_iter(files.iter().map(|file| files::number_of(file).map_or(file.as_path(), Path::new)));
    blake3::hash(&serde_json::to_vec(&(&keeping.id, text.trim(), files, poll)).unwrap_or_default()).to_hex()[..32]
        .to_owned()
}

fn place(to: Destination, slot: &str) -> String {
    if slot.is_empty() { to.draft_key() } else { format!("{} #{slot:.32}", to.draft_key()) }
}

pub(crate) fn stored(node: &Node, place: &str) -> Result<Option<Composition>> {
    Ok(node.draft(place)?.and_then(|json| serde_json::from_str(&json).ok()))
}

/// The last one that was saved and `fits`. The others follow once it is sent.
pub(crate) fn load(node: &Node, to: Destination, fits: impl Fn(&Composition) -> bool) -> Result<Option<Composition>> {
    let mut all = Vec::new();
    for place in node.draft_places(&format!("{} #", to.draft_key()))?.into_iter().chain([to.draft_key()]) {
        let slot = place.split_once('#').map_or("", |(_, slot)| slot).to_owned();
        all.extend(stored(node, &place)?.filter(&fits).map(|draft| (slot, draft)));
    }
    Ok(all.into_iter().max_by_key(|(_, draft)| draft.keeping.saved_ms).map(|(slot, mut draft)| {
        draft.keeping.source = Some((slot, mark(&draft)));
        draft.keeping.slot = random_name();
        draft
    }))
}

/// One with no words, files or poll is kept only for a choice that narrows.
pub(crate) fn save(home: &Home, node: &Node, to: Destination, draft: &Composition) -> Result<()> {
    let is_narrowed = (draft.audience == Audience::Friends && !draft.knows_narrow_default) || !draft.not_via.is_empty();
    let is_empty = draft.text.is_empty()
        && draft.files.is_empty()
        && draft.poll.is_none()
        && !(to == Destination::Post && is_narrowed);
    let mut saved = draft.clone();
    saved.keeping.saved_ms = node.now_ms();
    replace(home, node, to, draft, &serde_json::to_string(&saved).ok().filter(|_| !is_empty).unwrap_or_default())
}

pub(crate) fn discard(home: &Home, node: &Node, to: Destination, draft: &Composition) -> Result<()> {
    replace(home, node, to, draft, "")
}

/// The slot that it came from goes, unless its own composer has written on since.
fn replace(home: &Home, node: &Node, to: Destination, draft: &Composition, json: &str) -> Result<()> {
    let own = place(to, &draft.keeping.slot);
    let mut earlier = Vec::from_iter(stored(node, &own)?);
    node.save_draft(&own, json)?;
    if let Some((slot, loaded)) = draft.keeping.source.as_ref().filter(|(slot, _)| *slot != draft.keeping.slot)
        && let Some(source) = stored(node, &place(to, slot))?.filter(|it| mark(it) == *loaded)
    {
        node.save_draft(&place(to, slot), "")?;
        earlier.push(source);
    }
    let files = earlier.iter().chain([draft]).flat_map(|it| &it.files);
    files::release(home, node, files.filter(|file| json.is_empty() || !draft.files.contains(file)))
}

pub(crate) fn was_sent(node: &Node, draft: &Composition) -> Result<bool> {
    let mark = mark(draft);
    Ok(!draft.keeping.id.is_empty() && node.draft_places(SENT)?.iter().any(|place| place.ends_with(&mark)))
}

pub(crate) fn note_sent(node: &Node, draft: &Composition) -> Result<()> {
    node.save_draft(&format!("{SENT}{:016} {}", node.now_ms(), mark(draft)), "sent")?;
    node.draft_places(SENT)?.iter().rev().skip(MOST_SENT).try_for_each(|place| node.save_draft(place, ""))
}
