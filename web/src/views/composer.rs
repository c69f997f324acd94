//! The composer: the words, the files, the choices, and who will read.

use super::chat;
use std::path::{Path, PathBuf};
use twohop_app::{DraftFile, drafts::Keeping, readers::Shown};
use twohop_node::PersonaId;

use maud::{Markup, html};
use twohop_app::{
    Action, Outcome,
    attachments::check_description,
    circle::Spoke,
    compose::{Composition, Destination, may_have_public_replies},
    suggestions::{Suggestion, Suggestions},
    wording::{audience, count, expiry, posts},
};
use twohop_node::{CommentPolicy, Mention, Post, Target};

use super::{View, circle, icons::Icon, polls};
use crate::{
    addresses,
    files::media::for_the_browser_to_draw,
    reply::{Result, Trouble},
    shared::Shared,
};

/// One file of a draft.
pub fn attached(shared: &Shared, persona: Option<PersonaId>, path: &Path, alt: &str) -> Result<Markup> {
    let (number, name) = (shared.uploads.number_of(persona, path), path.file_name().unwrap_or_default().display());
    let Some(DraftFile { warning, not_shown, .. }) = shared.session.draft_file(persona, path, false)? else {
        return Ok(html! { li.warning data-gone { bdi { (name) } " is no longer here. Attach it again." } });
    };
    Ok(html! {
        li data-undrawn=[not_shown.as_ref().and(for_the_browser_to_draw(path))] {
            span.thumbnail { (Icon::File) img loading="lazy" src={ "upload/" (number) } alt=""; }
            div {
                bdi { (name) }
                input type="hidden" name="file" value=(number);
                input name="alt" value=(alt) dir="auto" placeholder=(posts::WHY_DESCRIBE) aria-label={ "Describe " (name) };
                @for words in warning.iter().chain(&not_shown) { p.warning role="alert" { (words) } }
            }
            button.icon type="button" data-detach=(number) aria-label={ "Take " (name) " off" } { (Icon::Close) }
        }
    })
}

/// How many files there are, and what is over a limit. The node counts, since a browser's characters are not a reader's.
fn tally(to: Destination, draft: &Composition) -> Markup {
    let is_too_long = |(path, alt): &(PathBuf, String)| {
        Some(html! { bdi { (path.file_name()?.display()) } ": " (check_description(alt).err()?) ". Shorten it." })
    };
    let mut faults = Vec::from_iter(draft.alts.iter().filter_map(is_too_long).take(3));
    if faults.is_empty() {
        faults.extend(draft.check_files().err().map(|cause| html! { (Trouble::from(cause).0) }));
    }
    html! {
        div id={ "tally-" (addresses::of_destination(to)) } aria-live="polite" {
            @if draft.files.len() > 1 { p.faint { (count(draft.files.len(), "file", "files")) " attached." } }
            @for fault in faults { p.warning { (fault) } }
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

/// What sending checks the readers against.
fn shown(view: &View<'_>, to: Destination) -> Markup {
    let to = match to {
        Destination::Tribe(id) => Destination::Tribe(view.reader.tribe(id).map_or(id, |today| today.id)),
        other => other,
    };
    html! { @if let Some(Shown(shown)) = view.overview.company().shown(to) { input type="hidden" name="shown" value=(shown); } }
}

fn post_readers(view: &View<'_>, draft: &Composition) -> Markup {
    let company = view.overview.company();
    html! {
        div #readers aria-live="polite" {
            p.faint {
                (circle::readers(view, draft))
                @match draft.comments.commenters(draft.audience).filter(|&it| it != draft.audience) {
                    Some(fewer) => { " " (company.readers(fewer, draft).sentence("answer")) }
                    None => {}
                }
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

pub fn spokes(view: &View<'_>, draft: &Composition) -> Result<Vec<Spoke>> {
    Ok(view.shared.session.reach(&view.overview, draft.audience, &draft.left_out(&view.overview.default_audience))?)
}

fn quote(view: &View<'_>, to: Destination, draft: &Composition) -> Markup {
    html! {
        @if let Destination::Message(with) = to {
            div.row #quoting hidden[draft.about.is_none()] {
                @if let Some(id) = draft.about { div { (chat::quoted(view, with, id)) } }
                button.icon type="button" data-quote="" aria-label="Do not quote" { (Icon::Close) }
            }
        }
    }
}

/// The parts of the page that follow from the draft.
pub fn after_saving(view: &View<'_>, to: Destination, draft: Composition, mentions: &[Mention]) -> Result<Markup> {
    let draft = draft.within(&view.overview.default_audience);
    Ok(html! {
        (tally(to, &draft))
        (mentioned(to, mentions))
        (quote(view, to, &draft))
        @if to == Destination::Post {
            @let spokes = spokes(view, &draft)?;
            (post_choices(view, &draft, &spokes))
            (circle::figure("aside-circle", view, &spokes, draft.audience))
        }
    })
}

/// The buttons that complete a name or a tag.
pub fn suggested(Suggestions { begun, all }: &Suggestions) -> Markup {
    html! {
        @for Suggestion { word, detail } in all {
            button type="button" value=(word) data-begun=(begun) {
                bdi { (word) } @if !detail.is_empty() { " " small.faint { (detail) } }
            }
        }
    }
}

/// `leave` is where to go once it is sent or given up.
fn form(view: &View<'_>, to: Destination, draft: &Composition, leave: Option<&str>, choices: Markup) -> Result<Markup> {
    let (invitation, verb) = match to {
        Destination::Post => ("What is new?", "Post"),
        Destination::Tribe(_) => ("Write to the tribe", "Post"),
        Destination::Reply(Target::Post(_)) => ("Write a comment", "Send"),
        Destination::Reply(_) => ("Write a reply", "Send"),
        Destination::Edit(_) => ("Your words", "Save"),
        Destination::Message(_) => ("Write a message", "Send"),
    };
    let (name, is_chat) = (addresses::of_destination(to), matches!(to, Destination::Message(_)));
    let is_post = matches!(to, Destination::Post | Destination::Tribe(_));
    let Keeping { id, slot, source, .. } = &*draft.keeping;
    Ok(html! {
        form.composer.card.chat[is_chat] id={ "composer-" (name) } data-to=(name) data-leave=[leave] autocomplete="off" {
            input type="hidden" name="draft" value=(id);
            input type="hidden" name="slot" value=(slot);
            input type="hidden" name="source" value=[source.as_ref().map(|(slot, mark)| format!("{slot} {mark}"))];
            input type="hidden" name="about" value=[draft.about];
            (quote(view, to, draft))
            // A parser drops the first line break in a text area.
            textarea name="text" autocomplete="off" rows="1" dir="auto" placeholder=(invitation) aria-label=(invitation)
                autofocus[leave.is_some()] { "\n" (draft.text) }
            @if !is_chat { div.buttons.names role="group" aria-label="Names and tags that fit" {} }
            @if is_post { (polls::fields(draft.poll.as_deref())) }
            ul.attached { @for path in &draft.files { (attached(view.shared, view.persona(), path, draft.alt_of(path))?) } }
            div.choices-made { (tally(to, draft)) (choices) (mentioned(to, &view.mentions(to, draft))) }
            div.bar {
                @if to.takes_files() {
                    button.quiet type="button" data-pick title=(posts::METADATA_IS_STRIPPED) { (Icon::Picture) span.label { "Attach" } }
                    input type="file" multiple hidden;
                    @if view.shared.is_paired() {
                        button.quiet type="button" data-camera { (Icon::Camera) span.label { "Camera" } }
                        input type="file" accept="image/*" capture="environment" hidden;
                    }
                }
                @if is_post {
                    button.quiet type="button" data-poll aria-expanded=(draft.poll.is_some()) { (Icon::Poll) span.label { "Poll" } }
                }
                @if leave.is_some() { button.quiet type="button" data-discard { "Cancel" } }
                button.primary { (verb) }
            }
        }
    })
}

/// For a text whose readers are not chosen here.
pub fn plain(view: &View<'_>, to: Destination, text: &str, readers: &str, leave: Option<&str>) -> Result<Markup> {
    let draft = draft_for(view, to, text)?;
    let choices = html! {
        (fixed_readers(view, to, readers))
        @if matches!(to, Destination::Tribe(_)) { (expires(&draft)) }
    };
    form(view, to, &draft, leave, choices)
}

/// For an answer to `post`, or to one of its comments.
pub fn reply(view: &View<'_>, post: &Post, target: Target, leave: Option<&str>) -> Result<Markup> {
    let (to, readers) = (Destination::Reply(target), post.comment_readers(view.is_me(post.author)));
    form(view, to, &draft_for(view, to, "")?, leave, fixed_readers(view, to, &readers))
}

fn fixed_readers(view: &View<'_>, to: Destination, readers: &str) -> Markup {
    html! { p.faint data-follows { (audience::readers_line(readers)) "." (shown(view, to)) } }
}

fn post_choices(view: &View<'_>, draft: &Composition, spokes: &[Spoke]) -> Markup {
    html! {
        div.choices-made #post-choices {
            input type="hidden" name="default" value=(view.overview.default_audience.to);
            (shown(view, Destination::Post))
            (circle::audiences(draft.audience))
            (post_readers(view, draft))
            details #more-choices {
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
                (circle::leave_out(view, spokes, draft))
                div.without-aside #small-circle { (circle::figure("composer-circle", view, spokes, draft.audience)) }
            }
        }
    }
}

pub fn for_post(view: &View<'_>, draft: &Composition, spokes: &[Spoke]) -> Result<Markup> {
    form(view, Destination::Post, draft, None, post_choices(view, draft, spokes))
}

/// The kept draft, or else `text` for the default audience.
pub fn draft_for(view: &View<'_>, to: Destination, text: &str) -> Result<Composition> {
    let default = &view.overview.default_audience;
    Ok(match view.shared.session.perform(view.persona(), Action::LoadDraft(to))? {
        Outcome::Draft(_, Some(draft)) => draft.within(default),
        _ => Composition::new(text, default),
    })
}

impl View<'_> {
    fn mentions(&self, to: Destination, draft: &Composition) -> Vec<Mention> {
        match (!twohop_node::words::namings(&draft.text).is_empty())
            .then(|| self.shared.session.look_at_draft(self.persona(), to, draft, false))
        {
            Some(Ok(Outcome::DraftSaved(_, mentions))) => mentions,
            _ => Vec::new(),
        }
    }
}
