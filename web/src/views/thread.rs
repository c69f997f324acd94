//! A post with its comments.

use maud::{Markup, html};
use twohop_app::{
    compose::Destination,
    wording::{audience, held},
};
use twohop_node::{Conversation, RecordId, Target, Text};

use super::{
    View, composer,
    layout::{Page, Tab, heading},
    posts,
};
use crate::{addresses, form::Fields, reply::Result};

/// Deeper replies are indented no further, so that they keep room for their words.
const DEEPEST: usize = 3;

pub fn page(view: &View<'_>, id: RecordId, query: &Fields) -> Result<Page> {
    let conversation = view.reader.thread(id)?;
    let Conversation { post, thread, has_sealed_comments, .. } = &conversation;
    let [edited, answered] = ["edit", "reply"].map(|name| addresses::target(query.text(name)).ok());
    let (here, readers) = (format!("post/{id}"), post.comment_readers(view.is_me(post.author)));
    let editor = |target, text: &Text| -> Result<Option<Markup>> {
        let editor =
            || composer::plain(view, Destination::Edit(target), text.raw(), audience::EDIT_READERS, Some(&here));
        (edited == Some(target)).then(editor).transpose()
    };
    let main = html! {
        (heading("Post", Some(("feed", "the feed")), html! {}))
        div id="opening" data-read={ "thread-" (id) "-" (thread.len()) } {
            (posts::whole(view, post, editor(Target::Post(id), &post.text)?))
        }
        @if *has_sealed_comments { p.faint #sealed { (audience::SEALED_COMMENTS) } }
        @for it in view.overview.held_at(post.id) { p.warning id={ "held-" (it.id) } { (held::in_thread(it)) } }
        div.card.comments #comments data-holds hidden[thread.is_empty()] {
            @for (at, comment) in thread.iter().enumerate() {
                @let target = Target::Comment(comment.id);
                article class={ "comment item depth-" (comment.depth.min(DEEPEST)) } id=(addresses::of_target(target))
                    data-mine[view.is_me(comment.author)] {
                    @if comment.depth > DEEPEST {
                        @if let Some(parent) = thread[..at].iter().rfind(|it| Some(it.id) == comment.reply_to) {
                            p.faint { "To " bdi { (parent.author_name) } }
                        }
                    }
                    (posts::comment(view, post, comment, editor(target, &comment.text)?))
                    @if answered == Some(target) { (composer::plain(view, Destination::Reply(target), "", &readers, Some(&here))?) }
                }
            }
        }
        @match audience::why_no_comments(post) {
            Some(why) => p.faint #closed { (why) },
            None => (composer::plain(view, Destination::Reply(Target::Post(id)), "", &readers, None)?),
        }
    };
    Ok(Page::new(Tab::Feed, "Post", main))
}
