//! A tribe whose members are nobody's contacts.

use twohop_node::{Draft, FeedQuery, RecordId, Tribe, TribeId};

use super::world::Person;

/// Founded by the first of `people`, with history.
pub async fn tribe_of(people: &[&Person]) -> TribeId {
    let id = people[0].node.create_tribe("Family", true).unwrap().id;
    for member in &people[1..] {
        admit(people[0], id, member).await;
    }
    gossip(people).await;
    id
}

pub async fn admit(founder: &Person, id: TribeId, member: &Person) {
    member.node.join_tribe(&founder.node.tribe_invite(id).unwrap(), None).unwrap();
    member.sync_all().await;
    founder.node.approve(id, member.id()).unwrap();
    member.sync(founder).await;
}

/// Each syncs with each, as far as they still would, until nothing moves.
pub async fn gossip(people: &[&Person]) {
    for _ in 0..12 {
        let mut moved = 0;
        for (one, other) in people.iter().flat_map(|one| people.iter().map(move |other| (one, other))) {
            let report = one.home.sync(&one.node, Some(other.id())).await.unwrap_or_default();
            moved += report.peers.iter().map(|it| it.sent + it.received).sum::<u64>();
        }
        if moved == 0 {
            return;
        }
    }
    panic!("records never stopped moving");
}

impl Person {
    /// Fails unless there is exactly one.
    pub fn only_tribe(&self) -> Tribe {
        let [tribe] = self.node.tribes().unwrap().try_into().unwrap();
        tribe
    }

    pub fn tell(&self, tribe: TribeId, text: &str) -> RecordId {
        self.node.post(&Draft::new(text, tribe)).unwrap()
    }

    /// In order of text.
    pub fn reads_in(&self, tribe: TribeId) -> Vec<String> {
        let mut query = FeedQuery::default();
        query.tribe = Some(tribe);
        let mut texts = Vec::from_iter(self.node.feed(&query).unwrap().iter().map(|it| it.text.raw().to_owned()));
        texts.sort();
        texts
    }

    pub fn member_names(&self) -> Vec<String> {
        let mut names = Vec::from_iter(self.only_tribe().members.iter().map(|it| it.who.to_string()));
        names.sort();
        names
    }

    pub fn tribe_news(&self) -> Vec<String> {
        let words = |it: twohop_node::Notification| match it.news {
            twohop_node::News::Tribe { words, .. } => Some(words),
            _ => None,
        };
        self.node.notifications(100).unwrap().into_iter().filter_map(words).collect()
    }

    /// One sync, from offline.
    pub async fn look_in(&self) {
        self.home.sync(&self.node, None).await.unwrap();
    }
}
