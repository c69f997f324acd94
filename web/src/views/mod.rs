//! The pages. Every value in a template is escaped; nothing here is marked as ready-made HTML.
//!
//! The script patches an open page by element ids, so each item of a list has one.

mod albums;
mod chat;
mod circle;
pub mod composer;
pub mod dialogs;
mod feed;
mod files;
mod held;
mod icons;
mod inbox;
pub mod layout;
pub mod pairing;
mod people;
mod photos;
mod polls;
mod posts;
mod search;
pub mod settings;
mod text;
mod thread;
pub mod tribes;
pub mod viewer;
mod welcome;

use std::{cell::OnceCell, time::SystemTime};
use twohop_app::names::PlainNames;

use axum::{
    http::StatusCode,
    response::{Html, IntoResponse, Redirect, Response},
};
use maud::{Markup, html};
use twohop_app::{Opening, Overview, Reader};
use twohop_node::PersonaId;

use self::layout::{Page, Tab};
use crate::{
    form::{Fields, parse},
    reply::{NOT_FOUND, Result, Trouble},
    shared::Shared,
};

/// What every page of a persona is drawn from.
pub struct View<'a> {
    pub shared: &'a Shared,
    reader: Reader<'a>,
    pub overview: Overview,
    plain_names: OnceCell<PlainNames>,
    now_ms: u64,
}

impl<'a> View<'a> {
    pub fn new(shared: &'a Shared, persona: Option<PersonaId>) -> Result<Self> {
        let now_ms = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_millis() as u64);
        let reader = shared.reader(persona)?;
        let overview = reader.lazy_overview()?;
        Ok(Self { shared, plain_names: OnceCell::new(), overview, reader, now_ms })
    }

    pub fn persona(&self) -> Option<PersonaId> {
        Some(self.overview.me.id)
    }

    fn has_plain_name(&self, person: PersonaId) -> bool {
        self.plain_names.get_or_init(|| PlainNames::among(&self.overview)).has(person)
    }

    fn is_me(&self, person: PersonaId) -> bool {
        person == self.overview.me.id
    }

    fn page(&self, path: &[&str], query: &Fields) -> Result<Page> {
        match *path {
            ["feed"] => feed::home(self, query),
            ["bookmarks"] => feed::bookmarks(self, query),
            ["post", id] => thread::page(self, parse(id)?, query),
            ["search"] => search::page(self, None, query),
            ["search", number] => search::page(self, Some(parse(number)?), query),
            ["messages"] => inbox::correspondents(self),
            ["messages", id] => chat::page(self, parse(id)?, query),
            ["notifications"] => inbox::notifications(self, query),
            ["held"] => Ok(held::page(self)),
            ["people"] => people::list(self),
            ["people", id] => people::person(self, parse(id)?, query),
            ["people", id, "photos"] => photos::of_person(self, parse(id)?, query),
            ["circle"] => circle::page(self, query),
            ["tribes"] => tribes::list(self),
            ["tribes", id] => tribes::tribe(self, parse(id)?, query),
            ["tribes", id, "photos"] => photos::of_tribe(self, parse(id)?, query),
            ["settings"] => settings::list(self),
            ["network"] => settings::network(self),
            _ => Err(NOT_FOUND.into()),
        }
    }
}

fn respond(page: Markup) -> Response {
    Html(page.into_string()).into_response()
}

pub fn page(shared: &Shared, persona: Option<PersonaId>, path: &[&str], query: &Fields) -> Result<Response> {
    // Read first, so that a change during the drawing is not missed.
    let version = *shared.changes.borrow();
    if shared.is_paired() && matches!(path, [] | [""]) {
        return Ok(Redirect::to(&(shared.base(persona) + "feed")).into_response());
    }
    if persona.is_none() || path == [""] {
        return Ok(match shared.session.open(persona)? {
            Opening::FirstRun => respond(layout::document(shared, None, version, welcome::first_run())),
            Opening::Locked => respond(layout::document(shared, None, version, welcome::locked())),
            Opening::Undecided(all) => respond(layout::document(shared, None, version, welcome::choice(shared, &all))),
            Opening::Ready(reader) => {
                Redirect::to(&(shared.base(Some(reader.lazy_overview()?.me.id)) + "feed")).into_response()
            }
        });
    }
    let view = match View::new(shared, persona) {
        // From a bookmark.
        Err(_) if matches!(shared.session.open(persona), Ok(Opening::Locked)) => {
            return Ok(match shared.is_paired() {
                true => respond(layout::document(shared, persona, version, welcome::locked_elsewhere())),
                false => Redirect::to(&(shared.base(None) + "feed")).into_response(),
            });
        }
        view => view?,
    };
    let page = view.page(path, query).unwrap_or_else(|Trouble(words)| {
        let main =
            html! { (layout::heading("Not here", Some(("feed", "the feed")), html! {})) p.card.empty { (words) } };
        Page::new(Tab::None, "Not here", main)
    });
    let status =
        if page.tab == Tab::None && !matches!(path, ["post", _]) { StatusCode::NOT_FOUND } else { StatusCode::OK };
    let framed = layout::framed(&view, page);
    view.overview.check()?;
    Ok((status, respond(layout::document(shared, persona, version, framed))).into_response())
}
