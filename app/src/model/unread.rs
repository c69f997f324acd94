//! The next thing that has not been read: messages come first, then notifications, then posts.

use twohop_node::{Around, CommentId, FeedQuery, News, Node, Notification, RecordId, Result, Who};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Unread {
    Chat(Who),
    /// A post, with the comment to start at, and the number of the notification that leads there.
    Thread {
        post: RecordId,
        comment: Option<CommentId>,
        notification: Option<i64>,
    },
    /// The number of one that leads to no thread.
    Notification(i64),
}

/// The thread that `news` is about, and the comment in it.
pub fn thread_of(news: &News) -> Option<(RecordId, Option<CommentId>)> {
    match *news {
        News::Reply { post, comment, .. } | News::Thread { post, comment, .. } => Some((post, Some(comment))),
        News::Mention { post, comment, .. } | News::Reaction { post, comment, .. } => Some((post, comment)),
        News::TribePost { post, .. } | News::Edit { post, .. } => Some((post, None)),
        _ => None,
    }
}

fn newest_notification(node: &Node) -> Result<Option<Notification>> {
    const PAGE: usize = 100;
    let mut before = i64::MAX;
    loop {
        let page = node.notifications_by_chat(before, PAGE)?;
        let Some(last) = page.last() else { return Ok(None) };
        before = last.number;
        if let Some(found) = page.into_iter().find(|it| it.unread && !matches!(it.news, News::Message { .. })) {
            return Ok(Some(found));
        }
    }
}

pub(crate) fn next(node: &Node) -> Result<Option<Unread>> {
    for it in node.correspondents()?.into_iter().filter(|it| it.unread > 0) {
        // One that cannot be shown would be the next for ever.
        if node.message_ids(it.who.id, &[], Around::default())?.1.is_some_and(|first| node.message(first).is_ok()) {
            return Ok(Some(Unread::Chat(it.who)));
        }
    }
    if node.status()?.unread_notifications > 0
        && let Some(Notification { number, news, .. }) = newest_notification(node)?
    {
        let Some((post, comment)) = thread_of(&news) else { return Ok(Some(Unread::Notification(number))) };
        // Opening a thread reads all of its news, so it opens at the first.
        let first = node.unread_in_thread(post)?.into_iter().filter(|(_, about)| *about != post).min();
        let comment = first.map(|(_, about)| CommentId(about.0)).or(comment);
        return Ok(Some(Unread::Thread { post, comment, notification: Some(number) }));
    }
    let mut newest = FeedQuery::default();
    (newest.unread_only, newest.limit) = (true, 1);
    Ok(node.feed(&newest)?.first().map(|post| Unread::Thread { post: post.id, comment: None, notification: None }))
}
