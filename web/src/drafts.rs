//! The composer's fields as a draft: saving and sending it.

use twohop_app::{
    Action, Outcome,
    compose::{Composition, Destination, may_have_public_replies},
};
use twohop_app::{drafts::Keeping, readers::Shown};
use twohop_node::{Audience, CommentPolicy, NewPoll, input::choose};

use crate::{
    form::Fields,
    reply::{Reply, Result},
    steps::Actor,
    views::{View, composer},
};

/// A form without an audience is for a destination that has its own readers.
fn composition(actor: Actor<'_>, to: Destination, form: &Fields) -> Result<Composition> {
    let audience =
        if to == Destination::Post { choose(form.text("audience"), &Audience::ALL)? } else { Audience::Friends };
    let comments = match form.text("comments") {
        "" => audience.default_comments(),
        chosen => choose(chosen, &CommentPolicy::ALL)?,
    };
    let files =
        form.all("file").map(|number| actor.shared.draft_path(actor.persona, number)).collect::<Result<Vec<_>>>()?;
    let options = Vec::from_iter(form.all("option").filter(|it| !it.trim().is_empty()).map(str::to_owned));
    Ok(Composition {
        text: form.text("text").to_owned(),
        audience,
        comments,
        public_replies: form.has("public_replies") && may_have_public_replies(audience, comments),
        not_via: form.list("not_via")?,
        expires_after_s: Some(form.text("expires")).filter(|it| !it.is_empty()).map(crate::form::parse).transpose()?,
        poll: (!options.is_empty()).then(|| Box::new(NewPoll { options, is_multiple: form.has("multiple") })),
        about: Some(form.text("about")).filter(|it| !it.is_empty()).map(crate::form::parse).transpose()?,
        knows_narrow_default: form.text("default") != Audience::Fof.to_string(),
        keeping: Box::new(Keeping {
            id: form.text("draft").to_owned(),
            slot: form.text("slot").to_owned(),
            source: form.text("source").split_once(' ').map(|(slot, mark)| (slot.to_owned(), mark.to_owned())),
            ..Keeping::default()
        }),
        shown: form.has("shown").then(|| Shown(form.text("shown").to_owned())),
        alts: files.iter().cloned().zip(form.all("alt").map(str::to_owned)).collect(),
        files,
    })
}

/// Answers with who would read it now.
pub fn look_at(actor: Actor<'_>, to: Destination, form: &Fields, saves: bool) -> Result<Reply> {
    let draft = composition(actor, to, form)?;
    let mentions = match actor.shared.session.look_at_draft(actor.persona, to, &draft, saves)? {
        Outcome::DraftSaved(_, mentions) => mentions,
        _ => return Ok(Reply { sent: true, ..Reply::default() }),
    };
    let view = View::new(actor.shared, actor.persona)?;
    let drawn = composer::after_saving(&view, to, draft, &mentions)?;
    view.overview.check()?;
    Ok(Reply::html(drawn))
}

pub fn suggest(actor: Actor<'_>, to: Destination, form: &Fields) -> Result<Reply> {
    let action = Action::Suggest(to, composition(actor, to, form)?.into(), form.text("before").to_owned());
    Ok(match actor.shared.session.perform(actor.persona, action)? {
        Outcome::Suggested(found) => Reply::html(composer::suggested(&found)),
        _ => Reply::default(),
    })
}

pub fn discard(actor: Actor<'_>, to: Destination, form: &Fields) -> Result<Reply> {
    actor.take(Action::DiscardDraft(to, composition(actor, to, form)?).into())
}

pub fn send(actor: Actor<'_>, to: Destination, form: &Fields) -> Result<Reply> {
    actor.take(Action::Send(to, composition(actor, to, form)?).into())
}
