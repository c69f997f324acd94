//! The parts of the page: a post with its comments, a message, a person and a tribe.

use std::path::Path;

use data_encoding::BASE64;
use jiff::tz::TimeZone;
use maud::{Markup, html};
use twohop_protocol::{
    text::Text,
    words::{Piece, pieces, start_of},
};

use super::{Thread, facts, files::Saved};
use crate::{
    messages::Message,
    people::contacts::Contact,
    posts::{files::names::media_type, thread::Reaction},
    tribes::view::Tribe,
};

const DEEPEST: usize = 6;

fn words(text: &Text) -> Markup {
    let safe = text.to_string();
    html! {
        @if !safe.is_empty() {
            p.words dir="auto" {
                @for piece in pieces(&safe) {
                    @match piece {
                        Piece::Plain(plain) | Piece::Tag(plain) => (plain),
                        Piece::Link(url) => a href=(url) dir="ltr" rel="noreferrer" { (url) },
                    }
                }
            }
        }
    }
}

fn notes(all: impl IntoIterator<Item = String>) -> Markup {
    html! { @for note in all { " " bdi.note { (note) } } }
}

fn reactions(all: &[Reaction]) -> Markup {
    html! { @if !all.is_empty() { p.reactions { @for it in all { bdi { (facts::reaction(it)) } " " } } } }
}

fn file(Saved { file, original, display_copy }: &Saved<'_>) -> Markup {
    let extension = original.as_ref().and_then(|path| Path::new(path).extension()?.to_str());
    let media = extension.and_then(media_type).unwrap_or_default();
    // A browser would run the scripts in a page or a drawing, with the whole export beside them.
    let link = original.as_ref().filter(|_| !media.is_empty() || matches!(extension, Some("pdf" | "txt")));
    let preview = file.preview.as_ref().filter(|it| it.is_sound());
    let preview = || preview.map(|it| format!("data:image/jpeg;base64,{}", BASE64.encode(&it.jpeg)));
    let as_it_is = original.clone().filter(|_| media.starts_with("image"));
    // Only the original of a GIF moves.
    let picture =
        as_it_is.clone().filter(|_| media == "image/gif").or(display_copy.clone()).or(as_it_is).or_else(preview);
    let alt = file.alt.as_ref().map_or_else(|| file.name.to_string(), Text::to_string);
    html! {
        figure.wide[picture.is_none()] {
            @if media.starts_with("video") {
                video controls preload="none" src=[original] poster=[&picture] aria-label=(alt) {}
            } @else if media.starts_with("audio") {
                audio controls preload="none" src=[original] aria-label=(alt) {}
            } @else if let Some(picture) = &picture {
                @let size = file.display.map(|it| (it.width, it.height));
                a href=[link.or(display_copy.as_ref())] {
                    img loading="lazy" src=(picture) alt=(alt) width=[size.map(|it| it.0)] height=[size.map(|it| it.1)];
                }
            }
            figcaption {
                @if let Some(alt) = &file.alt { (words(alt)) }
                a href=[link] { bdi { (file.name) } }
                (notes([bytesize::ByteSize(file.size).to_string()]))
                (notes(match original {
                    None if picture.is_some() => Some("only this smaller copy is in the export".to_owned()),
                    None => Some("not in this export".to_owned()),
                    Some(path) => link.is_none().then(|| format!("saved as {path}")),
                }))
            }
        }
    }
}

fn files(all: &[Saved<'_>]) -> Markup {
    html! { @if !all.is_empty() { div.files { @for it in all { (file(it)) } } } }
}

pub(super) fn post(Thread { conversation, post_files, comment_files }: &Thread<'_>, zone: &TimeZone) -> Markup {
    let post = &conversation.post;
    html! {
        article id={ "post-" (post.id) } {
            header {
                h3 { bdi { (post.author_name) } }
                (notes([facts::time(post.created_at_ms, zone), facts::audience(post)]))
                (notes(facts::of_post(post, zone)))
            }
            (words(&post.text))
            (files(post_files))
            @if let Some(poll) = &post.poll {
                ul.poll {
                    @for option in &poll.options {
                        li {
                            bdi { (option.text) } (notes([facts::votes(option)]))
                            progress max=(poll.voters.max(1)) value=(option.votes) aria-hidden="true" {}
                        }
                    }
                }
            }
            (reactions(&post.reactions))
            @for (comment, saved) in conversation.thread.iter().zip(comment_files) {
                div.comment style={ "--depth:" (comment.depth.min(DEEPEST)) } {
                    header {
                        b { bdi { (comment.author_name) } }
                        (notes([facts::time(comment.created_at_ms, zone)]))
                        (notes(comment.edited.then(|| "edited".to_owned())))
                    }
                    (words(&comment.text)) (files(saved)) (reactions(&comment.reactions))
                }
            }
            @for unsent in &conversation.unsent {
                div.comment { header { b { "You" } (notes([facts::NOT_SENT.to_owned()])) } (words(&unsent.text)) }
            }
            @if conversation.has_sealed_comments { p.faint { (facts::SEALED_COMMENTS) } }
        }
    }
}

/// `answered` is the message that it quotes or reacts to, if that is in the export.
pub(super) fn message(message: &Message, answered: Option<&Message>, saved: &[Saved<'_>], zone: &TimeZone) -> Markup {
    html! {
        article.message.mine[message.state.is_some()] id={ "message-" (message.id) } {
            header {
                b { bdi { (message.from_name) } }
                (notes([facts::time(message.created_at_ms, zone)]))
                (notes(facts::of_message(message, zone)))
            }
            @if message.reply_to.is_some() {
                blockquote.faint {
                    @if message.is_reaction { "Reacted to " } @else { "In answer to " }
                    @match answered {
                        Some(it) if it.text.raw().is_empty() => a href={ "#message-" (it.id) } { "a file" },
                        Some(it) => a href={ "#message-" (it.id) } { bdi { (start_of(it.text.raw(), 80, 1).0) } },
                        None => "a message that is not in this export",
                    }
                }
            }
            (words(&message.text)) (files(saved))
        }
    }
}

pub(super) fn contact(contact: &Contact) -> Markup {
    let vouches = [(contact.vouched, "you vouch for them"), (contact.vouches_for_me, "they vouch for you")];
    html! {
        article {
            header {
                h3 { bdi { (contact.who.name) } }
                (notes([contact.who.id.short()]))
                (notes(vouches.into_iter().filter(|(holds, _)| *holds).map(|(_, words)| words.to_owned())))
            }
            (words(&contact.bio))
        }
    }
}

pub(super) fn tribe(tribe: &Tribe) -> Markup {
    html! {
        article {
            header { h3 { bdi { (tribe.label) } } (notes([format!("run by {}", tribe.founder)])) }
            (words(&tribe.description))
            p.faint { @for (number, member) in tribe.members.iter().enumerate() { @if number > 0 { ", " } bdi { (member.who) } } }
        }
    }
}
