//! The composer: the words, the files, the choices, and who will read.

use std::path::Path;

use maud::{Markup, html};
use twohop_app::{
    Action, Outcome,
    circle::Spoke,
    compose::{AudienceSize, Composition, Destination, may_have_public_replies},
    wording::{audience, expiry, posts},
};
use twohop_node::{CommentPolicy, Mention, limits};

use super::{View, circle, icons::Icon};
use crate::{addresses, reply::Result, shared::Shared};

/// One file of a draft.
pub fn attached(shared: &Shared, path: &Path, alt: &str, warning: Option<String>) -> Markup {
    let (number, name) = (shared.uploads.number_of(path), path.file_name().unwrap_or_default().display());
    html! {
        li {
            span.thumbnail { (Icon::File) img src={ "upload/" (number) } alt=""; }
            div {
                bdi { (name) }
                input type="hidden" name="file" value=(number);
                input name="alt" value=(alt) dir="auto" maxlength=(limits::ALT_BYTES) placeholder=(posts::WHY_DESCRIBE)
                    aria-label={ "Describe " (name) };
                @if let Some(warning) = warning { p.warning role="alert" { (warning) } }
            }
            button.icon type="button" data-detach=(number) aria-label={ "Take " (name) " off" } { (Icon::Close) }
        }
    }
}

fn mentioned(to: Destination, mentions: &[Mention]) -> Markup {
    let (notified, warnings) = audience::mentions(mentions);
    html! {
        div id={ "mentions-" (addresses::of_destination(to)) } aria-live="polite" {
            @if let Some(words) = notified { p.faint { (words) } }
            @for words in warnings { p.warning { (words) } }
        }
    }
}

fn post_readers(view: &View<'_>, draft: &Composition) -> Markup {
    let size = AudienceSize::among(&view.overview.contacts, &draft.not_via);
    html! {
        div #readers aria-live="polite" {
            p.faint { (audience::readers_line(audience::post_readers(draft.audience, size))) "."
                @if draft.expires_after_s.is_some() { " It expires " (expiry::choice(draft.expires_after_s)) "." }
            }
        }
    }
}

fn public_replies(draft: &Composition) -> Markup {
    html! {
        label.check #public-replies hidden[!may_have_public_replies(draft.audience, draft.comments)] {
            input type="checkbox" name="public_replies" checked[draft.public_replies];
            "Comments are " (audience::PUBLIC_REPLIES)
        }
    }
}

fn expires(draft: &Composition) -> Markup {
    html! {
        label.inline {
            "Expires"
            select name="expires" {
                @for life in expiry::USUAL {
                    @let value = life.map(|seconds| seconds.to_string()).unwrap_or_default();
                    option value=(value) selected[draft.expires_after_s == life] { (expiry::choice(life)) }
                }
            }
        }
    }
}

/// The parts of the page that follow from the draft.
pub fn after_saving(view: &View<'_>, to: Destination, draft: &Composition, mentions: &[Mention]) -> Result<Markup> {
    Ok(html! {
        (mentioned(to, mentions))
        @if to == Destination::Post {
            @let spokes = view.shared.session.reach(&view.overview, draft.audience, &draft.not_via)?;
            (post_readers(view, draft))
            (public_replies(draft))
            @for id in ["aside-circle", "composer-circle"] { (circle::figure(id, view, &spokes, draft.audience)) }
        }
    })
}

/// `leave` is where to go once it is sent or given up.
fn form(view: &View<'_>, to: Destination, draft: &Composition, leave: Option<&str>, choices: Markup) -> Markup {
    let (invitation, verb) = match to {
        Destination::Post => ("What is new?", "Post"),
        Destination::Tribe(_) => ("Write to the tribe", "Post"),
        Destination::Reply(twohop_node::Target::Post(_)) => ("Write a comment", "Send"),
        Destination::Reply(_) => ("Write a reply", "Send"),
        Destination::Edit(_) => ("Your words", "Save"),
        Destination::Message(_) => ("Write a message", "Send"),
    };
    let (name, is_chat) = (addresses::of_destination(to), matches!(to, Destination::Message(_)));
    let (present, gone): (Vec<_>, Vec<_>) = draft.files.iter().partition(|path| path.exists());
    html! {
        form.composer.card.chat[is_chat] id={ "composer-" (name) } data-to=(name) data-leave=[leave] autocomplete="off" {
            // A parser drops the first line break in a text area.
            textarea name="text" rows="1" dir="auto" placeholder=(invitation) aria-label=(invitation)
                autofocus[leave.is_some()] { "\n" (draft.text) }
            ul.attached { @for path in present { (attached(view.shared, path, draft.alt_of(path), None)) } }
            @for path in gone {
                p.warning { bdi { (path.file_name().unwrap_or_default().display()) } " is no longer here. Attach it again." }
            }
            div.choices-made { (choices) (mentioned(to, &[])) }
            div.bar {
                @if to.takes_files() {
                    button.quiet type="button" data-pick title=(posts::METADATA_IS_STRIPPED) { (Icon::Picture) span.label { "Attach" } }
                    input type="file" multiple hidden;
                }
                @if let Some(leave) = leave { a.quiet href=(leave) { "Cancel" } }
                button.primary { (verb) }
            }
        }
    }
}

/// For a text whose readers are not chosen here.
pub fn plain(view: &View<'_>, to: Destination, text: &str, readers: &str, leave: Option<&str>) -> Result<Markup> {
    let draft = draft_for(view, to, text)?;
    let choices = html! {
        p.faint data-follows { (audience::readers_line(readers)) "." }
        @if matches!(to, Destination::Tribe(_)) { (expires(&draft)) }
    };
    Ok(form(view, to, &draft, leave, choices))
}

pub fn for_post(view: &View<'_>, draft: &Composition, spokes: &[Spoke]) -> Markup {
    let choices = html! {
        (circle::audiences(draft.audience))
        (post_readers(view, draft))
        details {
            summary { "Expiry, comments, and circles to leave out" }
            (expires(draft))
            label.inline {
                "Comments"
                select name="comments" {
                    option value="" { "as usual" }
                    @for policy in CommentPolicy::ALL {
                        option value=(policy) selected[policy == draft.comments && policy != draft.audience.default_comments()] {
                            (audience::comment_policy_label(policy))
                        }
                    }
                }
            }
            (public_replies(draft))
            (circle::leave_out(spokes, &draft.not_via))
            div.without-aside { (circle::figure("composer-circle", view, spokes, draft.audience)) }
        }
    };
    form(view, Destination::Post, draft, None, choices)
}

/// The kept draft, or else `text` for the default audience.
pub fn draft_for(view: &View<'_>, to: Destination, text: &str) -> Result<Composition> {
    let default = &view.overview.default_audience;
    Ok(match view.shared.session.perform(view.persona(), Action::LoadDraft(to))? {
        Outcome::Draft(_, Some(draft)) => draft.within(default.to, &default.left_out()),
        _ => Composition {
            text: text.to_owned(),
            audience: default.to,
            comments: default.to.default_comments(),
            public_replies: false,
            not_via: default.left_out(),
            files: Vec::new(),
            alts: Vec::new(),
            expires_after_s: None,
        },
    })
}
