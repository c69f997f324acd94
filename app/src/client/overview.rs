//! Loading the overview of a persona, as far as this session may see it.

use std::collections::HashMap;

use twohop_node::{Audience, Home, Node, PersonaId, Result};

use crate::{
    Overview, Session,
    circle::{self, Spoke},
    model::parts::{Loading, Parts},
    wording::{keys::PHRASE_IS_UNCONFIRMED, network},
};

impl Overview {
    pub(super) fn load(session: &Session, home: &Home, node: &Node, loading: Loading) -> Result<Self> {
        let parts = Parts::new(loading);
        let mut news_elsewhere = HashMap::new();
        for other in home.nodes()?.iter().filter(|other| other.id() != node.id() && session.sees(other.id())) {
            let news = other.status()?.unread_notifications;
            news_elsewhere.extend((news > 0).then_some((other.id(), news)));
        }
        let has_unconfirmed_phrase = node.unconfirmed_phrase()?.is_some();
        let place = if session.browser().is_some() { "on the computer, " } else { "" };
        let correspondents = node.correspondents()?;
        let overview = Self {
            me: node.whoami()?,
            personas: session.personas()?,
            default_persona: home.default_persona().ok().filter(|&id| session.sees(id)),
            news_elsewhere,
            status: node.status()?,
            contacts: parts.of(node, Node::contacts),
            circle: parts.of(node, Node::circle),
            blocked: node.blocked()?,
            muted: node.muted()?,
            unread_messages: correspondents.iter().map(|it| it.unread).sum(),
            message_requests: correspondents.into_iter().filter(|it| it.is_request).map(|it| it.who).collect(),
            newest_news: node.notifications(1)?.first().filter(|it| it.unread).map(|it| it.number),
            keepers: node.keepers()?.keepers,
            devices: node.devices()?,
            browsers: home.browsers(node.id())?,
            default_audience: node.default_audience()?,
            pending_invites: node.pending_invites()?,
            tribes: parts.of(node, Node::tribes),
            tribes_in_brief: parts.of(node, Node::tribes_in_brief),
            fellows: parts.of(node, Node::fellows),
            tribe_offers: node.tribe_offers()?,
            protection: parts.of(node, Node::protection),
            guard: home.guard()?,
            has_unconfirmed_phrase,
            warnings: node
                .key_warnings()?
                .into_iter()
                .chain(
                    has_unconfirmed_phrase
                        .then(|| format!("{PHRASE_IS_UNCONFIRMED} See it {place}in Settings, My keys.")),
                )
                .chain(home.location_warning())
                .chain(network::must_update_warning(node.outdated_peers()?, node.now_ms()))
                .collect(),
            keys_awaited: parts.of(node, Node::keys_awaited),
            held: node.held()?,
            being_recovered: node.all_being_recovered()?,
            uplink: session.runtime().block_on(home.uplink(node)),
            net: home.config().net,
            connectivity: session.connectivity(),
            is_demo: session.is_demo(),
            starts_at_login: twohop_os::launch::starts_at_login(home.dir()),
            portraits: parts.of(node, Node::portraits),
            sealing: node.sealing_progress(),
            display_quota: home.config().display_quota,
            parts,
        };
        overview.check().map(|()| overview)
    }
}

impl Session {
    /// Whom of the circle in `overview` a post would reach.
    pub fn reach(&self, overview: &Overview, audience: Audience, not_via: &[PersonaId]) -> Result<Vec<Spoke>> {
        circle::reach(&self.find(Some(overview.me.id))?.1, overview, audience, not_via)
    }
}
