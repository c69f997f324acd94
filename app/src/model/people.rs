//! People: finding a contact, and sorting everyone by how they stand to me.

use twohop_node::{Contact, Error, FeedQuery, Node, PersonaId, Post, Result, Text, Vouches, Who};

use crate::wording::people::{contact_status, how_i_know, voucher_status};

/// The contact that `who` is.
pub fn as_contact(node: &Node, who: Who) -> Result<Contact> {
    if who.id == node.id() {
        return Err(Error::Myself);
    }
    node.contacts()?.into_iter().find(|contact| contact.who.id == who.id).ok_or(Error::NotAContact(who.name))
}

/// The person or the keeper that `who` names.
pub fn find_peer(node: &Node, who: &str) -> Result<Who> {
    node.resolve(who).or_else(|_| node.resolve_keeper(who)).or_else(|_| node.resolve_start(who))
}

/// The known persona whose id starts as `typed` does, alone or after `name#`. Nothing if `typed` is no id.
pub(crate) fn known_by_id(node: &Node, typed: &str) -> Result<Option<PersonaId>> {
    let hex = typed.trim().rsplit('#').next().unwrap_or_default().to_ascii_lowercase();
    if hex.is_empty() || !hex.chars().all(|c| c.is_ascii_hexdigit()) {
        return Ok(None);
    }
    // Anyone can take an id as their name.
    let id = Some(node.resolve(&hex)?.id).filter(|id| id.to_string().starts_with(&hex));
    Ok(Some(id.ok_or(Error::UnknownPerson(hex.into()))?))
}

/// Someone's bio, how I know them, and their newest posts.
#[derive(Debug, Clone, serde::Serialize)]
pub struct PersonPage {
    #[serde(skip)]
    pub who: Who,
    pub bio: Text,
    pub known_as: String,
    pub posts: Vec<Post>,
}

impl PersonPage {
    pub fn load(node: &Node, id: PersonaId, most_posts: usize) -> Result<Self> {
        let contact = node.contacts()?.into_iter().find(|it| it.who.id == id);
        let introducer = node.circle()?.into_iter().find(|branch| branch.beyond.iter().any(|who| who.id == id));
        let known_as = how_i_know(contact.as_ref(), introducer.as_ref().map(|branch| &branch.friend));
        let mut query = FeedQuery::default();
        (query.author, query.limit) = (Some(id), most_posts);
        let known_as = if id == node.id() { "This is you.".to_owned() } else { known_as };
        Ok(Self { who: node.who(id)?, bio: node.bio_of(id)?, known_as, posts: node.feed(&query)? })
    }
}

/// What the contacts alone do not tell.
#[derive(Debug, Clone, Default)]
pub struct People {
    pub vouches: Vouches,
    pub blocked: Vec<Who>,
    pub muted: Vec<Who>,
}

/// People who stand to me in the same way.
#[derive(Debug)]
pub struct Section {
    pub title: &'static str,
    /// Shown in place of members. Without it, an empty section is left out.
    pub when_empty: Option<&'static str>,
    /// Each with a word or two on their vouch.
    pub members: Vec<(Who, String)>,
}

impl People {
    pub(crate) fn load(node: &Node) -> Result<Self> {
        Ok(Self { vouches: node.vouches()?, blocked: node.blocked()?, muted: node.muted()? })
    }

    /// Each person is in one of them.
    pub fn sections(&self, contacts: &[Contact]) -> Vec<Section> {
        let requests =
            self.vouches.received.iter().filter(|it| !it.is_contact && !it.lapsed && !self.muted.contains(&it.who));
        let requests = requests.map(|it| (it.who.clone(), voucher_status(it).brief.to_owned()));
        let among_contacts = |are_friends: bool| {
            let contacts =
                contacts.iter().filter(|it| !self.muted.contains(&it.who) && !self.blocked.contains(&it.who));
            let contacts = contacts.filter(|it| (it.vouched && it.vouches_for_me) == are_friends);
            contacts.map(|it| (it.who.clone(), contact_status(it).brief.to_owned())).collect()
        };
        let listed = |people: &[Who]| people.iter().map(|who| (who.clone(), String::new())).collect();
        let muted: Vec<_> = self.muted.iter().filter(|who| !self.blocked.contains(who)).cloned().collect();
        let section = |title, when_empty, members| Section { title, when_empty, members };
        vec![
            section("Requests", None, requests.collect()),
            section("Friends", Some("Nobody yet. Invite a friend."), among_contacts(true)),
            section("Other contacts", None, among_contacts(false)),
            section("Muted", None, listed(&muted)),
            section("Blocked", None, listed(&self.blocked)),
        ]
    }
}
