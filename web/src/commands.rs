//! What each button and form does. It names its command in `data-do`.

use std::sync::Arc;

use twohop_app::{
    Action,
    dialogs::{self, Choice, Dialog, PromptKind, Step},
    wording::keys,
};
use twohop_node::{CommentId, LineKind, PersonaId, RecordId};

use crate::{
    addresses, drafts,
    fetching::Fetch,
    form::{Fields, parse},
    offers::{Move, as_move},
    push,
    reply::{NOT_FOUND, Reply, Result},
    shared::Shared,
    steps::Actor,
    views,
};

const GONE: &str = "That picture has been deleted, or has expired.";
const CHANGED: &str = "That has changed meanwhile; look again.";

/// A button on a page names its choice by the label, so that it never does something else than it says.
fn labelled(choices: impl IntoIterator<Item = Choice>, form: &Fields) -> Result<Step> {
    let fitting = Vec::from_iter(choices.into_iter().filter(|choice| choice.label == form.text("value")));
    let [only] = fitting.try_into().map_err(|_| CHANGED)?;
    Ok(only.step)
}

pub fn run(shared: &Arc<Shared>, persona: Option<PersonaId>, command: &[&str], form: &Fields) -> Result<Reply> {
    let (actor, value) = (Actor { shared, persona }, form.text("value"));
    let overview = || shared.overview(persona);
    let step: Step = match *command {
        ["offer", number] => return Actor::take_offer(shared, parse(number)?, form),
        _ if persona.is_none() => return before_any_persona(actor, command, form),

        [verb @ ("draft" | "preview"), to] => {
            return drafts::look_at(actor, addresses::destination(to)?, form, verb == "draft");
        }
        ["suggest", to] => return drafts::suggest(actor, addresses::destination(to)?, form),
        ["discard", to] => return drafts::discard(actor, addresses::destination(to)?, form),
        ["send", to] => return drafts::send(actor, addresses::destination(to)?, form),
        ["read"] => {
            for seen in addresses::seen(form.all("seen"))? {
                shared.session.perform(persona, Action::MarkRead(seen))?;
            }
            return Ok(Reply::default());
        }
        ["read-all"] => dialogs::posts::mark_all_read().into(),
        ["search"] => return actor.answer(PromptKind::Search, form.text("text")),
        ["tag"] => return actor.answer(PromptKind::Search, value),
        ["react", target] => Action::React(addresses::target(target)?, value.to_owned()).into(),
        ["unreact", target] => Action::Unreact(addresses::target(target)?, value.to_owned()).into(),
        [verb @ ("vote" | "unvote"), post] => Action::Vote(parse(post)?, parse(value)?, verb == "vote").into(),
        [menu @ ("reactions" | "more"), post] => return about_post(actor, menu, parse(post)?, None),
        [menu @ ("reactions" | "more"), post, comment] => {
            return about_post(actor, menu, parse(post)?, Some(parse(comment)?));
        }
        ["picture", item, file] => {
            let (item, file) = (parse(item)?, parse(file)?);
            let files = shared.session.all_attached(persona, item).unwrap_or_default();
            return Ok(
                views::viewer::picture(item, &files, file, form).map_or_else(|| Reply::notice(GONE), Reply::dialog)
            );
        }
        ["save-all", item] => return Fetch { shared, persona, item: parse(item)?, form }.save_all(),
        [verb @ ("fetch-display" | "fetch" | "save"), item, file] => {
            let fetch = Fetch { shared, persona, item: parse(item)?, form };
            let file = shared.session.attached(persona, fetch.item, parse(file)?)?;
            return match verb {
                "save" => fetch.save(file),
                "fetch" => fetch.original(file),
                _ => fetch.display_copy(&file),
            };
        }

        ["delete-message", id] => Action::DeleteMessage(parse(id)?).into(),
        ["react-to-message", id] => dialogs::posts::react_to_message(parse(id)?).into(),
        ["withdraw", id] => {
            let all = shared.reader(persona)?.open_invites()?;
            dialogs::people::withdraw(all.iter().find(|it| it.id == id).ok_or(CHANGED)?).into()
        }
        ["held", id] => {
            let id = parse(id)?;
            labelled(dialogs::held::choices_for(overview()?.held.iter().find(|it| it.id == id).ok_or(CHANGED)?), form)?
        }

        ["invite"] => Action::PrepareInvite.into(),
        ["add"] => dialogs::people::card_prompt().into(),
        ["card"] => Action::ShowCard.into(),
        ["paste"] => dialogs::lines::pasted(LineKind::of(value).ok_or(CUT_SHORT)?, value.to_owned()),
        ["personas"] => dialogs::personas::menu(&overview()?).into(),
        ["pending", id] => {
            let id = parse(id)?;
            dialogs::people::give_up(overview()?.pending_invites.iter().find(|it| it.who.id == id).ok_or(CHANGED)?)
                .into()
        }
        ["person", id] => {
            let who = shared.reader(persona)?.who(parse(id)?)?;
            let choices = dialogs::people::choices_for(&who, &overview()?);
            if value.is_empty() { Dialog::menu(&who, choices).into() } else { labelled(choices, form)? }
        }

        ["found-tribe"] => {
            return actor.answer(PromptKind::NewTribe { history: form.has("history") }, form.text("text"));
        }
        ["join-tribe"] => return actor.answer(PromptKind::JoinTribe, form.text("text")),
        ["tribe-offer", id] => {
            let id = parse(id)?;
            dialogs::tribes::confirm_offer(overview()?.tribe_offers.iter().find(|it| it.id == id).ok_or(CHANGED)?)
                .into()
        }
        ["decline", id] => {
            let id = parse(id)?;
            Action::DeclineTribeOffer(overview()?.tribe_offers.into_iter().find(|it| it.id == id).ok_or(CHANGED)?)
                .into()
        }
        ["tribe", id] => {
            let tribe = &shared.reader(persona)?.tribe(parse(id)?)?;
            let choices = views::tribes::choices(tribe, &overview()?);
            if value.is_empty() { Dialog::menu(&tribe.label, choices).into() } else { labelled(choices, form)? }
        }

        ["setting"] => views::settings::step(shared, &overview()?, value)?,
        ["setting", name] => match views::settings::step(shared, &overview()?, name)? {
            Step::Open(dialog) => match *dialog {
                Dialog::Prompt { kind, .. } => return actor.answer(kind, form.text("text")),
                Dialog::Menu { choices, .. } => labelled(choices, form)?,
                Dialog::Confirm(..) => return Err(CHANGED.into()),
            },
            _ => return Err(CHANGED.into()),
        },
        ["push"] => return push::subscribe(&shared.session, form),
        ["unpair"] => Action::RemoveBrowser(shared.session.browser().ok_or(NOT_FOUND)?.id.clone()).into(),
        ["drop-upload"] => {
            shared.uploads.partial.remove(value);
            return Ok(Reply::default());
        }
        ["sync"] => Action::Sync.into(),
        _ => return Err(NOT_FOUND.into()),
    };
    actor.take(step)
}

const CUT_SHORT: &str = "That line is not whole; copy all of it, and paste it again.";

fn before_any_persona(actor: Actor<'_>, command: &[&str], form: &Fields) -> Result<Reply> {
    match command {
        // Another tab has been quicker.
        _ if actor.shared.overview(None).is_ok() => Ok(Reply::default()),
        ["unlock"] => actor.answer(PromptKind::Unlock, form.text("text")),
        ["start"] => match form.text("line").trim() {
            "" => actor.answer(PromptKind::NewPersona, form.text("text")),
            line => match LineKind::of(line).ok_or(CUT_SHORT)? {
                LineKind::DeviceLink => actor.answer(PromptKind::JoinLink, line),
                kind => actor.start_with(form.text("text"), dialogs::lines::pasted(kind, line.to_owned())),
            },
        },
        ["link"] => Ok(actor.show(dialogs::personas::link())),
        ["recover"] => Ok(actor.show(dialogs::personas::recover())),
        ["restore"] => Ok(Reply::dialog(views::dialogs::restore())),
        ["restore-path"] => actor.answer(PromptKind::RestoreFile, form.text("text")),
        ["paste"] => match LineKind::of(form.text("value")).ok_or(CUT_SHORT)? {
            LineKind::DeviceLink => actor.answer(PromptKind::JoinLink, form.text("value")),
            _ => Err(keys::NAME_FIRST.into()),
        },
        _ => Err(NOT_FOUND.into()),
    }
}

/// The menu of reactions or of everything else, for a post or one of its comments.
fn about_post(actor: Actor<'_>, menu: &str, id: RecordId, comment: Option<CommentId>) -> Result<Reply> {
    let conversation = actor.shared.reader(actor.persona)?.thread(id)?;
    let post = &conversation.post;
    let comment = comment.map(|id| conversation.thread.iter().find(|it| it.id == id).ok_or(CHANGED)).transpose()?;
    let selected = dialogs::posts::Selected { post, comment };
    if menu == "reactions" {
        return Ok(actor.show(selected.reaction_menu()));
    }
    let (target, author, me) = (selected.target(), selected.author(), actor.persona);
    let mut choices = Vec::<Choice<Move>>::new();
    let edit = Move::Visit(format!("post/{id}?edit={}", addresses::of_target(target)));
    choices.extend(selected.is_by(me).then(|| Choice::new("Edit", "", edit)));
    choices.extend(selected.may_delete(me).then(|| Choice::new("Delete", "", Action::Delete(target))));
    choices.extend(selected.pin().map(as_move));
    choices.extend([selected.share(me), selected.bookmark(), selected.follow()].into_iter().flatten().map(as_move));
    if !selected.is_by(me) {
        let theirs = dialogs::people::choices_for(&author, &actor.shared.overview(actor.persona)?);
        choices.extend(theirs.into_iter().map(as_move));
    }
    choices.extend(selected.change_readers(me).into_iter().map(as_move));
    if comment.is_none() {
        choices.extend(conversation.unsent.iter().map(dialogs::posts::delete_unsent).map(as_move));
    }
    let title = format!("A {} by {author}", twohop_app::wording::posts::noun(target));
    Ok(actor.menu(&title, choices, ""))
}
