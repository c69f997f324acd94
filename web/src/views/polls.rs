//! A poll, under its post and in the composer.

use maud::{Markup, html};
use twohop_app::wording::polls;
use twohop_node::{NewPoll, Post, limits};

use super::View;

/// Nothing for a post without one.
pub fn of(view: &View<'_>, post: &Post) -> Markup {
    let Some(poll) = &post.poll else { return html! {} };
    html! {
        div.poll role="group" aria-label="Poll" {
            @for (at, option) in poll.options.iter().enumerate() {
                button.option value=(at) aria-pressed=(option.mine) disabled[!post.can_comment]
                    data-do={ @if option.mine { "unvote/" } @else { "vote/" } (post.id) } {
                    bdi { (option.text) }
                    span.faint { (polls::votes(option)) }
                    progress max=(poll.voters.max(1)) value=(option.votes) aria-hidden="true" {}
                    span.faint.voters { (polls::who_chose(option)) }
                }
            }
            p.faint { (polls::summary(post, poll)) " " (polls::who_sees_votes(post, view.is_me(post.author))) }
        }
    }
}

/// While it is put away it is disabled, so that the form leaves it out.
pub fn fields(poll: Option<&NewPoll>) -> Markup {
    let options = poll.map_or(&[][..], |poll| &poll.options);
    html! {
        fieldset.poll aria-label="Poll" data-most=(limits::POLL_OPTIONS) hidden[poll.is_none()] disabled[poll.is_none()] {
            @for at in 0..(options.len() + 1).clamp(2, limits::POLL_OPTIONS) {
                @let name = format!("Option {}", at + 1);
                input name="option" value=[options.get(at)] dir="auto" placeholder=(name) aria-label=(name);
            }
            label.check {
                input type="checkbox" name="multiple" checked[poll.is_some_and(|poll| poll.is_multiple)];
                (polls::ALLOW_SEVERAL)
            }
            p.faint { (polls::VOTES_ARE_LIKE_COMMENTS) }
        }
    }
}
