//! Reading what a view needs.

use twohop_node::{Error, FeedQuery, Home, Node, Result, StorageError};

use super::Backend;
use crate::messages::{Anchor, Answer, Filter, Loaded, Overview, People, Query, Request};

/// Posts loaded on each side of the selected one, however long the feed is.
const REACH: usize = 30;
const MOST_LISTED: usize = 500;

impl Backend {
    pub(super) fn load(&self, request: Request) -> Loaded {
        let mut overview = None;
        let answer = match self.find(request.persona) {
            Err(Error::NoPersona) => Ok(Answer::FirstRun),
            Err(Error::Storage(StorageError::NeedsPassphrase)) => Ok(Answer::Locked),
            found => found.and_then(|(home, node)| {
                overview = request.with_overview.then(|| self.overview(&home, &node)).transpose()?;
                self.answer(&home, &node, &request.query)
            }),
        };
        Loaded { request, overview, answer: answer.map_err(|error| error.to_string()) }
    }

    fn overview(&self, home: &Home, node: &Node) -> Result<Overview> {
        let mut personas = Vec::new();
        for home in self.homes.read().iter() {
            personas.extend(home.nodes()?.iter().map(Node::whoami).collect::<Result<Vec<_>>>()?);
        }
        Ok(Overview {
            me: node.whoami()?,
            personas,
            status: node.status()?,
            contacts: node.contacts()?,
            circle: node.circle()?,
            unread_messages: node.correspondents()?.iter().map(|it| it.unread).sum(),
            keepers: node.keepers()?.keepers,
            devices: node.devices()?.len(),
            has_passphrase: home.has_passphrase()?,
            key_warnings: node.key_warnings()?,
            net: home.config().net,
            connectivity: self.connectivity(),
        })
    }

    fn answer(&self, home: &Home, node: &Node, query: &Query) -> Result<Answer> {
        Ok(match query {
            Query::Nothing => Answer::Nothing,
            Query::Feed(filter, anchor) => feed(node, filter, anchor)?,
            Query::Search(words) => Answer::Search(node.search(words, MOST_LISTED)?),
            Query::Thread(post) => Answer::Thread(Box::new(node.conversation(*post)?)),
            Query::Correspondents => Answer::Correspondents(node.correspondents()?),
            Query::Chat(with) => Answer::Chat(node.messages(Some(*with), 4 * MOST_LISTED)?),
            Query::Notifications => Answer::Notifications(node.notifications(MOST_LISTED)?),
            Query::People => {
                Answer::People(People { vouches: node.vouches()?, blocked: node.blocked()?, muted: node.muted()? })
            }
            Query::Tribes => Answer::Tribes(node.tribes()?),
            Query::Peers => Answer::Peers(self.runtime.block_on(home.peers(node))?),
        })
    }
}

fn feed(node: &Node, filter: &Filter, anchor: &Anchor) -> Result<Answer> {
    let middle = match anchor {
        Anchor::Near(posts) => posts.iter().find_map(|&post| node.show(post).ok()),
        Anchor::Newest | Anchor::Oldest => None,
    };
    let mut query = FeedQuery::default();
    (query.limit, query.before) = (REACH, middle.as_ref().map(|post| post.id));
    (query.author, query.audience, query.unread_only) =
        (filter.author.as_ref().map(|(id, _)| *id), filter.audience, filter.unread_only);
    query.tribe = filter.tribe.as_ref().map(|(id, _)| *id);
    let from_oldest = *anchor == Anchor::Oldest;
    let above = if from_oldest || middle.is_some() { node.feed_upwards(&query)? } else { Vec::new() };
    let below = if from_oldest { Vec::new() } else { node.feed(&query)? };
    // The post being read stays even once it is no longer unread, but not once its author is muted.
    let is_hidden =
        |author| filter.author.is_none() && node.muted().is_ok_and(|muted| muted.iter().any(|who| who.id == author));
    let middle = middle.filter(|post| !is_hidden(post.author));
    let (more_above, more_below) = (above.len() == REACH, below.len() == REACH);
    Ok(Answer::Feed { posts: above.into_iter().rev().chain(middle).chain(below).collect(), more_above, more_below })
}
