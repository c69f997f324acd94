//! What editing, deleting or re-gating a post does, and what happens to its files.

use std::path::Path;

use twohop_node::{Cleaning, Delivery, Error as NodeError, Post, Reaction, RecordId, Target};

use super::{Confirmation, count, list, size};

pub const EDIT_EFFECTS: &str = "It is marked as edited. Each node erases the earlier words when the edit arrives, but a reader may have kept them.";
pub const OLD_POST_KEEPS_WORDS: &str =
    "It is marked as edited. It was written with an earlier twohop, so its first words stay until you delete it.";
pub const DELETION_LIMITS: &str = "Each node erases it when the news arrives. A reader may have kept a copy.";
pub const LEAVERS_KEEP_OLD_COMMENTS: &str = "Whoever has left the audience keeps what they could read, and cannot answer. They get no new comment or edit, unless it is public.";
pub const METADATA_IS_STRIPPED: &str =
    "The location and other metadata are taken out of the usual photos, and of MP4, MOV, WebM and Matroska videos.";
pub const WHY_DESCRIBE: &str = "Say what it shows, for those who cannot see it.";
pub const HOW_SEARCH_WORKS: &str = "Every word, \"phrase\" or #tag must appear in a post, comment or message, or in its files' names or descriptions. Case and accents do not matter. Narrow it with author:Bo, tribe:Choir or before:2026-01-31.";
pub const NO_SEARCH_HITS: &str = "Nothing that you can read holds all those words.";
pub(crate) const HANDED_TO_VIEWER: &str = "Handed to your viewer. The decrypted copy is removed when you quit.";
/// Each with what it says.
pub const USUAL_REACTIONS: [(&str, &str); 6] =
    [("👍", "yes"), ("💚", "love"), ("😂", "funny"), ("🎉", "congratulations"), ("😢", "sorry"), ("🙏", "thanks")];

pub fn noun(target: Target) -> &'static str {
    match target {
        Target::Post(_) => "post",
        Target::Comment(_) => "comment",
    }
}

pub fn delivery(state: Delivery) -> &'static str {
    match state {
        Delivery::Held => "held",
        Delivery::Delivered => "delivered",
        Delivery::PassedOn => "passed on",
        Delivery::WithoutFiles => "files on their way",
        _ => "waiting",
    }
}

/// The friends through whom a post came.
pub fn via(post: &Post) -> Option<String> {
    const MOST_NAMED: usize = 2;
    let unnamed = post.via.len().checked_sub(MOST_NAMED).filter(|&more| more > 0).map(|more| format!(" +{more}"));
    let named = list(post.via_names.iter().take(MOST_NAMED));
    (!named.is_empty()).then(|| format!("via {named}{}", unnamed.unwrap_or_default()))
}

pub fn held_by(holders: usize) -> String {
    if holders == 0 {
        "not seen at a friend yet".to_owned()
    } else {
        format!("held by {}", count(holders, "friend", "friends"))
    }
}

fn reacted(Reaction { emoji, count, by, .. }: &Reaction, most_named: usize) -> String {
    let named = &by[..by.len().min(most_named)];
    let unnamed = count.checked_sub(named.len()).filter(|&more| more > 0).map(|more| format!(" and {more} more"));
    format!("{emoji} {}{}", list(named), unnamed.unwrap_or_default())
}

pub fn who_reacted(reaction: &Reaction) -> String {
    reacted(reaction, usize::MAX)
}

pub fn who_reacted_in_brief(reaction: &Reaction) -> String {
    reacted(reaction, 3)
}

pub fn confirm_link(target: &url::Url) -> Confirmation {
    let question = format!("Open {} in your browser?", target.host_str().unwrap_or_default());
    Confirmation::new(question, format!("{target}\n\nThat site will see your network address."), "open it")
}

pub fn confirm_delete(target: Target) -> Confirmation {
    let also = if matches!(target, Target::Post(_)) { "Its comments go with it. " } else { "" };
    Confirmation::new(
        format!("Delete this {}?", noun(target)),
        format!("{also}This cannot be undone. {DELETION_LIMITS}"),
        "delete",
    )
}

pub fn confirm_delete_message(is_mine: bool) -> Confirmation {
    Confirmation::new("Delete this message?", format!("{} This cannot be undone.", message_deletion(is_mine)), "delete")
}

pub fn message_deletion(is_mine: bool) -> &'static str {
    match is_mine {
        true => "It goes from your devices and theirs. They may have kept a copy.",
        false => "It goes from your devices. Its sender keeps it, and is not told.",
    }
}

pub const DELETION_CANNOT_TRAVEL: &str = "It is gone from your devices, but others still have it: nobody whom you sync with carries that thread. They are told once someone does, or you unblock its host.";
pub const MESSAGE_DELETED: &str = "Deleted the message.";
pub const DELETED_ONLY_HERE: &str = "The message is gone from this device.";

pub fn deleted(target: Target) -> String {
    format!("Deleted the {}.", noun(target))
}

/// Whom a new gate lets in.
pub fn gate_admits(widen: bool) -> &'static str {
    match widen {
        true => {
            "Everyone in today's audience can read the post and all its comments, which were written for fewer. It keeps to your default audience, so a circle that you leave out stays out."
        }
        false => "Nobody new gets in.",
    }
}

pub fn confirm_gate_rotation(widen: bool) -> Confirmation {
    let (question, verb) = if widen {
        ("Open this post to today's audience?", "open it")
    } else {
        ("Shut out former readers?", "shut them out")
    };
    Confirmation::new(question, format!("{} {LEAVERS_KEEP_OLD_COMMENTS}", gate_admits(widen)), verb)
}

pub fn gate_rotated(post: RecordId) -> String {
    format!("The readers of post {} are up to date.", post.short())
}

pub fn gate_owed(post: RecordId) -> String {
    format!("Post {} gets its new gate at the next sync with someone who stays in.", post.short())
}

pub fn file_attached(path: &Path, was_stripped: bool) -> String {
    let how = if was_stripped { "without its metadata" } else { "as it is, with any metadata" };
    format!("Attached {}, {how}.", path.display())
}

/// A warning for a file that may give away more than it shows.
pub fn uncleaned(path: &Path, cleaning: Cleaning) -> Option<String> {
    let name = path.file_name().unwrap_or_default().display();
    (cleaning == Cleaning::Unknown)
        .then(|| format!("{name} goes as it is, with any author's name or date in it. No location was found."))
}

/// If `refusal` is one that a yes can overrule.
pub(crate) fn location_risk(refusal: &NodeError) -> Option<String> {
    matches!(refusal, NodeError::Uncleanable { .. } | NodeError::HoldsLocation(_)).then(|| format!("{refusal}."))
}

pub(crate) fn confirm_location(risk: String) -> Confirmation {
    let detail = format!("{risk} Whoever gets the file can see any location in it.");
    Confirmation::new("Send it as it is?", detail, "send it as it is")
}

pub fn file_saved(path: &Path, bytes: u64) -> String {
    format!("Saved {} ({}).", path.display(), size(bytes))
}

pub fn confirm_publish(name: &str) -> Confirmation {
    Confirmation::new(
        format!("Publish {name}?"),
        "Anyone can read it. It can be replaced, but not taken back.",
        "publish",
    )
}

/// The start of a message that another one answers.
pub fn answered(message: Option<&twohop_node::Message>) -> String {
    match message.map(|it| (it, it.attachments.first())) {
        Some((it, Some(file))) if it.text.raw().is_empty() => format!("“{}”", file.name),
        Some((it, _)) => format!("“{}”", super::excerpt(&it.text)),
        None => "a message that is gone".to_owned(),
    }
}
