//! Who read what, and through whom, as the members' own nodes tell it.

use serde::Serialize;
use twohop_node::{Audience, Error as NodeError, FeedQuery, PersonaId, Post, RecordId, Text};

use crate::{Member, Result};

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Report {
    pub people: Vec<PersonReport>,
    /// By author, and then newest first.
    pub posts: Vec<PostReport>,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct PersonReport {
    pub id: PersonaId,
    pub name: String,
    pub vouches_for: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct PostReport {
    pub id: RecordId,
    pub author: PersonaId,
    pub author_name: String,
    pub audience: Audience,
    pub text: Text,
    /// Besides the author.
    pub readers: Vec<Reader>,
    /// Those who hold the post and cannot open it.
    pub locked: Vec<String>,
    pub not_received: Vec<String>,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Reader {
    pub name: String,
    /// The friends through whom it reached them. Empty if it came from the author.
    pub via: Vec<String>,
}

impl Report {
    pub(super) fn of(members: &[Member]) -> Result<Self> {
        let (mut people, mut posts) = (Vec::new(), Vec::new());
        for member in members {
            let vouches_for = member.node.vouches()?.issued.iter().map(|who| who.name.to_string()).collect();
            people.push(PersonReport { id: member.node.id(), name: member.name.clone(), vouches_for });
            let mut own = FeedQuery::default();
            own.author = Some(member.node.id());
            for post in member.node.feed(&own)? {
                posts.push(PostReport::of(post, member, members)?);
            }
        }
        Ok(Self { people, posts })
    }
}

impl PostReport {
    fn of(post: Post, author: &Member, members: &[Member]) -> Result<Self> {
        let (mut readers, mut locked, mut not_received) = (Vec::new(), Vec::new(), Vec::new());
        for member in members.iter().filter(|member| member.node.id() != post.author) {
            let name = member.name.clone();
            match member.node.show(post.id) {
                Ok(seen) => {
                    readers.push(Reader { name, via: seen.via_names.iter().map(ToString::to_string).collect() })
                }
                Err(NodeError::Locked) => locked.push(name),
                Err(NodeError::UnknownPost(_)) => not_received.push(name),
                Err(error) => return Err(error.into()),
            }
        }
        Ok(Self {
            id: post.id,
            author: post.author,
            author_name: author.name.clone(),
            audience: post.audience,
            text: post.text,
            readers,
            locked,
            not_received,
        })
    }
}
