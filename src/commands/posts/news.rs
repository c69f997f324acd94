//! What I am told of, and what I mark: `notifications`, `read`, `follow` and `bookmark`.

use serde_json::json;
use twohop_app::{flows, wording};
use twohop_node::{News, Notification, Seen};

use super::feed::page_size;
use crate::{context::Context, error::Result, output::Page};

pub fn notifications(context: &Context, limit: Option<usize>) -> Result<()> {
    let notifications = context.node()?.notifications(page_size(context, limit))?;
    context.out.result(&notifications, |page| {
        notifications.iter().for_each(|notification| describe_notification(page, notification));
        if notifications.is_empty() {
            page.hint("No replies, messages or vouches yet.");
        }
    })
}

pub fn describe_notification(page: &mut Page, Notification { from, news, time_ms, unread, .. }: &Notification) {
    let (what, text) = match news {
        News::Reply { post, text, .. } => (format!("reply in {}", post.short()), Some(text)),
        News::Reaction { post, emoji, .. } => (format!("reaction in {}", post.short()), Some(emoji)),
        News::Thread { post, text, .. } => (format!("comment in {}", post.short()), Some(text)),
        News::Mention { post, text, .. } => (format!("mention in {}", post.short()), Some(text)),
        News::TribePost { post, tribe_name, text, .. } => {
            (format!("post {} in {tribe_name}", post.short()), Some(text))
        }
        News::Edit { post, text } => (format!("edit of {}", post.short()), Some(text)),
        News::Message { text, is_reaction: true, .. } => ("reaction to a message".into(), Some(text)),
        News::Message { text, .. } => ("message".into(), Some(text)),
        News::Vouch => ("vouch".into(), None),
        News::Keys { words, .. } | News::Tribe { words, .. } | News::Invite { words } | News::Renamed { words, .. } => {
            return page.heading(format!("{} {}  {words}", if *unread { '*' } else { ' ' }, wording::time(*time_ms)));
        }
        _ => ("news".into(), None),
    };
    page.heading(format!("{} {}  {what} from {from}", if *unread { '*' } else { ' ' }, wording::time(*time_ms)));
    text.into_iter().for_each(|text| page.quote(text));
}

pub fn read(context: &Context, ids: &[String]) -> Result<()> {
    let node = context.node()?;
    let seen = |id: &String| match node.resolve_post(id) {
        Err(twohop_node::Error::IsMessage) => Ok(Seen::Messages(vec![node.resolve_item(id)?])),
        post => Ok(Seen::Conversation(post?)),
    };
    let seen = match ids {
        [] => vec![Seen::AllPosts, Seen::Notifications(i64::MAX)],
        ids => ids.iter().map(seen).collect::<Result<_>>()?,
    };
    seen.iter().try_for_each(|seen| node.mark_read(seen))?;
    let unread = node.status()?.unread;
    context.out.result(&json!({ "unread": unread }), |page| {
        page.line(format!("Marked as read; {} left.", wording::count(unread, "unread post", "unread posts")));
    })
}

pub fn follow(context: &Context, id: &str, is_followed: bool) -> Result<()> {
    let node = context.node()?;
    let post = node.resolve_post(id)?;
    let done = flows::news::follow(&node, post, is_followed)?;
    context.out.report(&json!({ "id": post, "is_followed": is_followed }), &done.said, &[])
}

pub fn bookmark(context: &Context, id: &str, is_bookmarked: bool) -> Result<()> {
    let node = context.node()?;
    let post = node.resolve_post(id)?;
    let done = flows::news::bookmark(&node, post, is_bookmarked)?;
    let hint = is_bookmarked.then_some("`twohop feed --bookmarks` lists them.");
    context.out.report(&json!({ "id": post, "is_bookmarked": is_bookmarked }), &done.said, hint.as_slice())
}
