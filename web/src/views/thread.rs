//! A post with its comments.

use maud::{Markup, html};
use twohop_app::{
    compose::Destination,
    wording::{audience, held},
};
use twohop_node::{CommentId, Conversation, Position, RecordId, Target, Text, ThreadPage};

use super::{
    View, composer,
    layout::{Page, Tab, heading},
    posts,
};
use crate::{addresses, form::Fields, reply::Result};

/// Deeper replies are indented no further, so that they keep room for their words.
const DEEPEST: usize = 3;
const PAGE: usize = 100;
const GONE: &str = "A comment that was deleted, or that you do not see";

/// Whether the comment at `at` is the first of those that answer one which is not shown.
fn follows_a_gap(thread: &[Position], at: usize) -> bool {
    let before = || thread[..at].iter().rfind(|it| it.depth == 0).map(|it| it.reply_to);
    thread[at].depth == 0 && thread[at].reply_to.is_some() && before() != Some(thread[at].reply_to)
}

pub fn page(view: &View<'_>, id: RecordId, query: &Fields) -> Result<Page> {
    let [edited, answered, wanted] = ["edit", "reply", "at"].map(|name| addresses::target(query.text(name)).ok());
    let wanted = edited.or(answered).or(wanted).map(|target| CommentId(target.id().0));
    let page = view.reader.thread_page(id, PAGE, wanted, query.optional("page")?.unwrap_or(0))?;
    let ThreadPage { conversation: Conversation { post, has_sealed_comments, .. }, outline: thread, shown, comments } =
        &page;
    let page_at = |at: usize| format!("post/{id}?at=comment-{}&page={}", thread[at].id, at / PAGE);
    let news = view.reader.unread_in_thread(id)?;
    let unread = |item: RecordId| {
        let notices = news.iter().filter(|(_, about)| *about == item).map(|(number, _)| format!("notice-{number}"));
        let names = Vec::from_iter(notices.chain((item == id && post.unread).then(|| format!("post-{id}"))));
        (!names.is_empty()).then(|| names.join(" "))
    };
    let here = if shown.start > 0 { page_at(shown.start) } else { format!("post/{id}") };
    let editor = |target, text: &Text| -> Result<Option<Markup>> {
        let editor =
            || composer::plain(view, Destination::Edit(target), text.raw(), audience::EDIT_READERS, Some(&here));
        (edited == Some(target)).then(editor).transpose()
    };
    let main = html! {
        (heading("Post", Some(("feed", "the feed")), html! {}))
        (posts::whole(view, post, editor(Target::Post(id), &post.text)?, unread(id)))
        @if *has_sealed_comments { p.faint #sealed { (audience::SEALED_COMMENTS) } }
        @for it in view.overview.held_at(post.id) { p.warning id={ "held-" (it.id) } { (held::in_thread(it)) } }
        @if shown.start > 0 { a.button #earlier href={ (page_at(shown.start - 1)) "#later" } { "Earlier comments" } }
        div.card.comments #comments data-holds hidden[thread.is_empty()] {
            @for (at, comment) in shown.clone().filter_map(|at| Some((at, comments.get(&thread[at].id)?))) {
                @let depth = thread[at].depth;
                @let target = Target::Comment(comment.id);
                @let is_orphan = thread[..=at].iter().rfind(|it| it.depth == 0).is_some_and(|it| it.reply_to.is_some());
                @if follows_a_gap(thread, at) { p.faint.gap id={ "above-" (comment.id) } { (GONE) } }
                article class={ "comment item depth-" ((depth + usize::from(is_orphan)).min(DEEPEST)) }
                    id=(addresses::of_target(target)) data-read=[unread(RecordId(comment.id.0))]
                    data-mine[view.is_me(comment.author)] {
                    @if depth > DEEPEST {
                        @if let Some(parent) = comment.reply_to.and_then(|id| comments.get(&id)) {
                            p.faint { "To " bdi { (parent.author_name) } }
                        }
                    }
                    (posts::comment(view, post, comment, editor(target, &comment.text)?))
                    @if answered == Some(target) { (composer::reply(view, post, target, Some(&here))?) }
                }
            }
        }
        @if shown.end < thread.len() { a.button #later href={ (page_at(shown.end)) "#earlier" } { "Later comments" } }
        @match audience::why_no_comments(post) {
            Some(why) => p.faint #closed { (why) },
            None => (composer::reply(view, post, Target::Post(id), None)?),
        }
    };
    Ok(Page::new(Tab::Feed, "Post", main))
}
