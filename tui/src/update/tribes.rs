//! A tribe's menu, and following the one that is in use through a change of founder.

use twohop_app::{
    Action,
    compose::Destination,
    dialogs::{Place, tribes},
    feed::Filter,
    wording::{self, audience, news},
};
use twohop_node::{Tribe, TribeId, TribeMember, TribeOffer};

use crate::{
    App,
    state::{Choice, Dialog, MenuAction, TribePage, shared},
};

impl App {
    pub(super) fn tribe_offers(&self) -> &[TribeOffer] {
        self.views.overview.as_ref().map_or(&[], |overview| &overview.tribe_offers)
    }

    fn members_choice(&self, tribe: &Tribe) -> Option<Choice> {
        let choice = |it: &TribeMember| {
            Choice::new(&it.who, wording::tribes::rank(tribe, it).unwrap_or_default(), self.person_menu(&it.who))
        };
        let others = Vec::from_iter(tribe.members.iter().filter(|it| !self.is_me(it.who.id)).map(choice));
        (!others.is_empty()).then(|| Choice::new("Members…", "write to one", Dialog::menu("Members", others)))
    }

    fn put_away_choice(&self) -> Option<Choice> {
        let away = self.views.overview.iter().flat_map(|it| &it.tribes).filter(|it| it.is_put_away);
        let away = Vec::from_iter(away.map(|it| Choice::new(&it.label, "", Action::PutTribeAway(it.id, false))));
        (!away.is_empty())
            .then(|| Choice::new("Bring one back…", "that was put away", Dialog::menu("Bring back", away)))
    }

    pub(super) fn tribe_menu(&self, tribe: Option<&Tribe>) -> Dialog {
        let offers = self.tribe_offers().iter().flat_map(tribes::answer_offer);
        let own = tribe.into_iter().flat_map(|tribe| tribes::choices_for(tribe, self.contacts()));
        let mut choices = Vec::from_iter(offers.chain(own).map(shared));
        choices.extend(tribe.and_then(|tribe| self.members_choice(tribe)));
        choices.extend(tribes::join_or_found().into_iter().map(shared));
        choices.extend(self.put_away_choice());
        Dialog::menu(tribe.map_or("Tribes", |tribe| tribe.label.as_str()), choices)
    }

    /// None without a tribe.
    pub(super) fn tribe_filter_choice(&self) -> Option<Choice> {
        let now = &self.views.feed.filter;
        let choice = |tribe: &Tribe| {
            // A tribe's posts have no other audience.
            let filter = Filter { tribe: Some((tribe.id, tribe.label.to_string())), audience: None, ..now.clone() };
            Choice::new(&tribe.label, Vec::from_iter(news::of_tribe(tribe)).join(" · "), Place::Feed(filter))
        };
        let tribes = self.views.overview.iter().flat_map(|it| &it.tribes).filter(|it| !it.is_put_away);
        let choices = Vec::from_iter(tribes.map(choice));
        let shown = now.tribe.as_ref().map_or("", |(_, name)| name);
        (!choices.is_empty()).then(|| Choice::new("In a tribe…", shown, Dialog::menu("Posts in", choices)))
    }

    /// Each opens a pinned post of the tribe whose posts are shown.
    pub(super) fn pinned_choices(&self) -> impl Iterator<Item = Choice> {
        self.views.feed.page.iter().flat_map(|page| &page.pinned).map(|post| {
            let start = post.text.to_string().lines().next().unwrap_or_default().to_owned();
            Choice::new(format!("Pinned, by {}", post.author_name), start, MenuAction::OpenPost(post.id))
        })
    }

    pub(super) fn tribe_in_use(&mut self) -> Option<TribeId> {
        match self.composer().map(|composer| composer.destination) {
            Some(Destination::Tribe(id)) => Some(id),
            _ => self.views.feed.filter.tribe.as_ref().map(|(id, _)| *id),
        }
    }

    /// Whatever names the tribe by `asked` takes its id and its name of today.
    pub(super) fn take_tribe(&mut self, asked: TribeId, page: Box<TribePage>) {
        let tribe = &page.tribe;
        if let Some(composer) = self.composer().filter(|it| it.destination == Destination::Tribe(asked)) {
            composer.destination = Destination::Tribe(tribe.id);
            composer.title = format!("Post to {}", tribe.label);
            composer.readers = audience::tribe_readers(tribe);
        }
        let feed = &mut self.views.feed;
        if let Some(named) = feed.filter.tribe.as_mut().filter(|(id, _)| *id == asked) {
            *named = (tribe.id, tribe.label.to_string());
            feed.page = Some(page);
        }
    }
}
