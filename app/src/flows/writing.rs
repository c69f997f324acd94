//! Sending a post, a comment, an edit or a message.

use std::collections::{BTreeSet, HashSet};

use twohop_node::{
    Audience, Cleaning, CommentId, Draft, Error as NodeError, Held, HeldKind, Mention, Metadata, NewComment, NewFile,
    NewMessage, Node, RecordId, Sent, Target, Who,
};

use super::{Done, Gravity, User};
use crate::{
    Result, attachments,
    wording::audience::AudienceSize,
    wording::{audience, count, expiry, held, list, polls, posts},
};

/// Warns of each file that goes as it is, and asks before a location does. Returns what to say of each once it is attached.
fn check_files(user: &impl User, files: &mut [NewFile]) -> Result<Vec<String>> {
    NewFile::check_together(files)?;
    let mut attached = Vec::new();
    for file in files {
        let cleaning = match (file.metadata != Metadata::Keep).then(|| Cleaning::of(&file.path)).transpose() {
            Err(refusal) => {
                allow_location(user, refusal)?;
                file.metadata = Metadata::Keep;
                None
            }
            Ok(cleaning) => cleaning,
        };
        cleaning
            .and_then(|cleaning| posts::uncleaned(&file.path, cleaning))
            .into_iter()
            .for_each(|it| user.caution(it));
        attached.push(posts::file_attached(&file.path, cleaning == Some(Cleaning::Removed)));
    }
    Ok(attached)
}

/// Warns of each picture or video among `files` that went out as `item` with no display copy.
fn check_shown(user: &impl User, node: &Node, item: RecordId, files: &[NewFile]) {
    let sent = if files.is_empty() { Vec::new() } else { node.attachments(item).unwrap_or_default() };
    for (file, _) in files.iter().zip(sent).filter(|(_, sent)| sent.display.is_none()) {
        attachments::thumbnail(&file.path).err().into_iter().for_each(|warning| user.warn(warning));
    }
}

/// Passes `refusal` on, unless it is for a location that the user lets go.
fn allow_location(user: &impl User, refusal: NodeError) -> Result<()> {
    let is_allowed = posts::location_risk(&refusal).map(|risk| user.allows(posts::confirm_location(risk)));
    if is_allowed.transpose()? == Some(true) { Ok(()) } else { Err(refusal.into()) }
}

/// Returns its version.
pub fn publish(user: &impl User, node: &Node, name: &str, contents: Vec<u8>, metadata: Metadata) -> Result<u32> {
    user.ask(Gravity::Usual, posts::confirm_publish(name))?;
    if metadata != Metadata::Keep {
        match node.publish(name, contents.clone()) {
            Err(refusal) => allow_location(user, refusal)?,
            Ok(version) => return Ok(version),
        }
    }
    Ok(node.publish_with_location(name, contents)?)
}

/// Returns the line that names those who are sure to be notified.
fn check_mentions(user: &impl User, mentions: &[Mention]) -> Option<String> {
    let (notified, warnings) = audience::mentions(mentions);
    warnings.into_iter().for_each(|warning| user.caution(warning));
    notified
}

/// Who reads `drafts`, which leave out the same circles.
fn readers(node: &Node, drafts: &[Draft]) -> Result<Vec<String>> {
    let not_via = drafts.iter().find(|draft| draft.to.tribe().is_none()).map_or(&[][..], |draft| &draft.not_via);
    let size = AudienceSize::from(node.reach(not_via)?);
    let mut lines = Vec::new();
    for tribe in node.tribes()?.iter().filter(|tribe| drafts.iter().any(|draft| draft.to.tribe() == Some(tribe.id))) {
        lines.push(format!("{}.", audience::readers_line(audience::tribe_readers(tribe))));
        let blocked = Vec::from_iter(
            node.blocked()?.into_iter().filter(|it| tribe.members.iter().any(|member| member.who.id == it.id)),
        );
        lines.extend((!blocked.is_empty()).then(|| format!("That includes {}, whom you block.", list(&blocked))));
    }
    for to in Audience::ALL.into_iter().filter(|&to| drafts.iter().any(|draft| draft.to.audience() == to)) {
        lines.push(format!("To {to}: {}.", audience::post_readers(to, size)));
        let barred = if to == Audience::Fof { node.default_audience()?.barred } else { Vec::new() };
        lines.extend(
            (!barred.is_empty()).then(|| format!("Not through {}.", list(barred.iter().map(audience::barred_circle)))),
        );
        lines.extend(audience::second_hop(to, size).map(str::to_owned));
    }
    Ok(lines)
}

/// For what has been written under the same key before.
fn repeat<T>(node: &Node, id: RecordId, value: T) -> Result<Done<T>> {
    let said = format!("That key has been used here, for {}. Nothing more was sent.", id.short());
    Ok(Done { is_repeat: true, held: node.find_held(id)?, ..Done::new(value, said) })
}

pub fn post(user: &impl User, node: &Node, draft: &Draft) -> Result<Done<RecordId>> {
    if let Some(id) = node.sent_under(draft.key.as_deref(), Sent::Post(draft.to.tribe()))? {
        return repeat(node, id, id);
    }
    let draft = &mut draft.clone();
    let attached = check_files(user, &mut draft.files)?;
    let notified = check_mentions(user, &node.mentions_in_post(draft)?);
    // Looked up first, so that nothing can fail once the post is written.
    let readers = readers(node, std::slice::from_ref(draft))?;
    let id = user.seal(node, || node.post(draft))?;
    check_shown(user, node, id, &draft.files);
    let life = draft.expires_after.map(|life| expiry::choice(Some(life.as_secs())));
    Ok(Done::new(id, format!("Posted {}.", id.short()))
        .in_brief("Posted.")
        .unless_held(node.find_held(id)?)
        .details(attached)
        .details(notified)
        .details(draft.poll.as_ref().map(|_| polls::VOTES_ARE_LIKE_COMMENTS))
        .details(life.map(|life| format!("It expires {life}. {}", expiry::LIMITS)))
        .details(readers))
}

pub struct Batch {
    pub posted: usize,
    /// Those of them that are held back.
    pub held: Vec<Held>,
}

/// All of them, or none.
pub fn post_all(user: &impl User, node: &Node, drafts: &[Draft]) -> Result<Done<Batch>> {
    if let Some(first) = drafts.first()
        && let Some(id) = node.sent_under(first.key.as_deref(), Sent::Post(first.to.tribe()))?
    {
        return repeat(node, id, Batch { posted: 0, held: Vec::new() });
    }
    let readers = readers(node, drafts)?;
    let posts = count(drafts.len(), "post", "posts");
    let ids = user.seal(node, || node.post_all(drafts))?;
    ids.iter().zip(drafts).for_each(|(&id, draft)| check_shown(user, node, id, &draft.files));
    let mut held = node.held()?;
    if !held.is_empty() {
        let written = HashSet::<_>::from_iter(&ids);
        held.retain(|it| written.contains(&it.id));
    }
    let causes = BTreeSet::from_iter(held.iter().map(held::why));
    let of_them = (!held.is_empty()).then(|| format!(", of which {} held", count(held.len(), "is", "are")));
    let said = format!("Wrote {posts}{}.", of_them.unwrap_or_default());
    Ok(Done::new(Batch { posted: ids.len(), held }, said).details(causes).details(readers))
}

pub fn comment(user: &impl User, node: &Node, on: Target, mut comment: NewComment) -> Result<Done<CommentId>> {
    if let Some(id) = node.sent_under(comment.key.as_deref(), Sent::Comment(on.id()))? {
        return repeat(node, id, CommentId(id.0));
    }
    let attached = check_files(user, &mut comment.files)?;
    let notified = check_mentions(user, &node.mentions_in_comment(on, &comment.text)?);
    let post = node.show(node.resolve_post(&on.to_string())?)?;
    let id = user.seal(node, || node.comment(on, comment.clone()))?;
    check_shown(user, node, RecordId(id.0), &comment.files);
    Ok(Done::new(id, format!("Commented {}.", id.short()))
        .in_brief("Sent.")
        .unless_held(node.find_held(RecordId(id.0))?)
        .details(attached)
        .details(notified)
        .details([format!("{}.", audience::readers_line(post.comment_readers(post.author == node.id())))]))
}

pub fn edit(user: &impl User, node: &Node, target: Target, text: &str) -> Result<Done> {
    let mentions = node.mentions_in_edit(target, text)?;
    node.edit(target, text)?;
    let notified = check_mentions(user, &mentions);
    let id = match target {
        Target::Post(id) => id,
        Target::Comment(id) => RecordId(id.0),
    };
    // The edit of a post on a wall is held under an id of its own.
    let held = node.held()?.into_iter().find(|it| it.id == id || (it.kind == HeldKind::Edit && it.post == Some(id)));
    Ok(Done::new((), format!("Edited the {}.", posts::noun(target)))
        .in_brief("Saved.")
        .details(notified)
        .details([if node.keeps_first_words(target)? { posts::OLD_POST_KEEPS_WORDS } else { posts::EDIT_EFFECTS }])
        .unless_held(held))
}

pub fn message(user: &impl User, node: &Node, to: &Who, mut message: NewMessage) -> Result<Done<RecordId>> {
    if let Some(id) = node.sent_under(message.key.as_deref(), Sent::Message(to.id))? {
        return repeat(node, id, id);
    }
    let attached = check_files(user, &mut message.files)?;
    let is_added = node.message_adds_contact(to.id)?;
    let id = user.seal(node, || node.send_message(to.id, message.clone()))?;
    check_shown(user, node, id, &message.files);
    let expires = expiry::at(node.message(id).ok().and_then(|sent| sent.expires_at_ms));
    Ok(Done::new(id, format!("Wrote to {to}. {}.", audience::readers_line(audience::message_readers(to))))
        .in_brief("Sent.")
        .unless_held(node.find_held(id)?)
        .details(is_added.then(|| crate::wording::people::added_by_message(to)))
        .details(attached)
        .details(expires.map(|at| format!("It {at}. {}", expiry::LIMITS))))
}
