//! Finding whom an `@name` means, and whether they are known to be able to read it.

use super::{feed::Post, thread::post_of};
use crate::audience::circles::held_keys;
use crate::tribes::view::Tribe;
use std::cmp::Reverse;
use twohop_protocol::CommentId;

use serde::Serialize;
use twohop_protocol::{
    PersonaId,
    audience::Audience,
    extras::EVERY_MEMBER,
    limits,
    policy::Standing,
    record::Topic,
    text::fold,
    words::{Naming, namings},
};
use twohop_storage::{Db, Shown};

use super::{posting::Draft, thread::Target};
use crate::{
    Node, Result,
    base::{names::Who, stored_post::StoredPost},
    tribes::member::topic_of,
};

/// Someone whom a text names.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Mention {
    #[serde(flatten)]
    pub who: Who,
    /// False if this node cannot tell. A mention lets nobody in.
    pub can_read: bool,
    /// The others whom the name fits as well. If there are any, nobody is notified.
    pub could_also_be: Vec<Who>,
}

/// In a tribe, `@all` is one mention that notifies every member.
fn every_member(text: &str) -> Option<Mention> {
    let who = Who::new(EVERY_MEMBER, "every member".into());
    namings(text).iter().any(|it| it.starts_with("all")).then_some(Mention {
        who,
        can_read: true,
        could_also_be: Vec::new(),
    })
}

pub(super) fn notified(mentions: Vec<Mention>) -> Vec<PersonaId> {
    mentions.into_iter().filter(|it| it.could_also_be.is_empty()).map(|it| it.who.id).collect()
}

/// Those who fit each sign best. The longest name wins, and then the lowest rank.
fn meant(signs: &[Naming], people: &[(Who, u8)]) -> Vec<Vec<Who>> {
    let mut names = Vec::new();
    for (who, rank) in people {
        let whole = fold(who.name.as_str());
        let [claimed, first] = [&['#'][..], &['#', ' ']].map(|ends| whole.split(ends).next().unwrap_or_default());
        let forms = [(claimed, false), (first, true), (&whole, false)];
        names.extend(forms.map(|(name, is_part)| (name.to_owned(), (*rank, is_part), who)));
    }
    let mut found = Vec::new();
    for rest in signs {
        let fitting = names.iter().filter(|(name, ..)| rest.starts_with(name));
        let mut ranked: Vec<_> = fitting.map(|(name, rank, who)| ((Reverse(name.len()), rank), *who)).collect();
        ranked.sort_by_key(|(order, _)| *order);
        let mut best = Vec::<Who>::new();
        for (_, who) in ranked.iter().take_while(|(order, _)| *order == ranked[0].0) {
            if best.iter().all(|other| other.id != who.id) {
                best.push((*who).clone());
            }
        }
        if !best.is_empty() && !found.contains(&best) {
            found.push(best);
        }
    }
    found.truncate(limits::MENTIONS);
    found
}

impl Node {
    /// `present` are those who are known to be in the conversation.
    pub(super) fn named_in(
        &self,
        db: &Db<'_>,
        text: &str,
        present: impl FnOnce() -> Result<Vec<Who>>,
    ) -> Result<Vec<Mention>> {
        let signs = namings(text);
        if signs.is_empty() {
            return Ok(Vec::new());
        }
        let (present, known) = (present()?, db.people(Standing::FriendOfFriend, Standing::Mutual)?);
        // A name that I gave goes before any that its owner merely claims.
        let ranked = known.iter().map(|it| (Who::of(it), if it.contact_name.is_some() { 0 } else { 2 }));
        let people: Vec<_> = ranked.chain(present.iter().map(|who| (who.clone(), 1))).collect();
        let mentions = meant(&signs, &people).into_iter().filter_map(|fitting| {
            let mut others = fitting.into_iter().filter(|who| who.id != self.id());
            let who = others.next()?;
            Some(Mention { can_read: present.iter().any(|it| it.id == who.id), who, could_also_be: others.collect() })
        });
        Ok(mentions.collect())
    }

    pub(super) fn named_in_draft(&self, db: &Db<'_>, draft: &Draft) -> Result<Vec<Mention>> {
        let members = || draft.to.tribe().map_or(Ok(Vec::new()), |id| members_of(db, topic_of(db, id)?));
        let all = draft.to.tribe().and_then(|_| every_member(draft.text.raw()));
        Ok(all.into_iter().chain(self.named_in(db, draft.text.raw(), members)?).collect())
    }

    pub(super) fn named_in_thread(&self, db: &Db<'_>, held: &StoredPost, text: &str) -> Result<Vec<Mention>> {
        let all = every_member(text).filter(|_| held.thread.topic.is_tribe());
        let named = self.named_in(db, text, || {
            if held.thread.topic.is_tribe() {
                return members_of(db, db.head_of(held.thread.topic)?);
            }
            let mut present = vec![Who::look_up(db, held.thread.author)?];
            for comment in held.open_comments(&db.shown_comments(held.row.seq, Shown::All)?) {
                if present.iter().all(|who| who.id != comment.writer) {
                    present.push(Who::of_commenter(db, comment.writer, &comment.inside.name)?);
                }
            }
            Ok(present)
        })?;
        Ok(all.into_iter().chain(named).collect())
    }

    fn is_in_my_audience(&self, person: PersonaId, audience: Audience, not_via: &[PersonaId]) -> Result<bool> {
        let is_vouched = || self.read(|db| Ok(db.person(person)?.is_some_and(|it| it.vouched)));
        Ok(match audience {
            Audience::Public => true,
            Audience::Tribe => false,
            Audience::Friends => is_vouched()?,
            Audience::Fof => {
                is_vouched()? || {
                    let keys = self.look(held_keys)?;
                    let is_open = |id| !not_via.contains(&id) && keys.iter().any(|it| it.owner == id && it.is_mutual());
                    self.surely_reads_through(person)?.into_iter().any(is_open)
                }
            }
        })
    }

    /// Those whom `draft` would notify.
    #[doc(hidden)]
    pub fn mentions_in_post(&self, draft: &Draft) -> Result<Vec<Mention>> {
        let mut mentions = self.read(|db| self.named_in_draft(db, draft))?;
        for mention in &mut mentions {
            mention.can_read |= self.is_in_my_audience(mention.who.id, draft.to.audience(), &draft.not_via)?;
        }
        Ok(mentions)
    }

    /// Those whom a comment with `text` would notify.
    #[doc(hidden)]
    pub fn mentions_in_comment(&self, on: Target, text: &str) -> Result<Vec<Mention>> {
        if namings(text).is_empty() {
            return Ok(Vec::new());
        }
        let (mut mentions, topic, post) = self.read(|db| {
            let (held, comment) = self.locate(db, on)?;
            let (mut mentions, post) = (self.named_in_comment(db, &held, text)?, post_of(&held, comment.as_ref()));
            // Whoever joined after a change of founder lacks the posts from before it.
            let root = db.tribe_post(CommentId(post.0))?.map(|it| db.post_at(it.root)).transpose()?.flatten();
            if let Some(tribe) = root.map(|it| it.record.header().topic) {
                for mention in mentions.iter_mut().filter(|it| it.who.id != EVERY_MEMBER) {
                    mention.can_read &= db.seat(tribe, mention.who.id)?.is_some();
                }
            }
            Ok((mentions, held.thread.topic, post))
        })?;
        if let Topic::Tribe(_, id) = topic
            && let Tribe { history: Some(false), members, .. } = self.tribe(id)?
        {
            let Post { author, created_at_ms, .. } = self.show(post)?;
            let was_there =
                |id| id == author || members.iter().any(|it| it.who.id == id && it.added_at_ms <= created_at_ms);
            mentions
                .iter_mut()
                .for_each(|mention| mention.can_read &= mention.who.id == EVERY_MEMBER || was_there(mention.who.id));
        }
        Ok(mentions)
    }

    /// [`Self::named_in_thread`], knowing who can read the comments.
    pub(super) fn named_in_comment(&self, db: &Db<'_>, held: &StoredPost, text: &str) -> Result<Vec<Mention>> {
        let mut mentions = self.named_in_thread(db, held, text)?;
        let is_open = held.thread.replies().are_open();
        for mention in &mut mentions {
            mention.can_read |= is_open || self.was_given_a_key(db, held, mention.who.id)?;
        }
        Ok(mentions)
    }

    /// Whether a newest gate is under a key of mine that I sent to `person`.
    fn was_given_a_key(&self, db: &Db<'_>, held: &StoredPost, person: PersonaId) -> Result<bool> {
        let keys = self.keys(db)?;
        for (key, _) in held.thread.heads().into_iter().flat_map(|head| held.keys_for_comments(head, &keys.keyring)) {
            if db.was_granted(person, key)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn members_of(db: &Db<'_>, tribe: Topic) -> Result<Vec<Who>> {
    let seated =
        db.seats(crate::base::tribes::seated_topic(db, tribe)?)?.into_iter().filter(|seat| seat.removed_in.is_none());
    seated.map(|seat| Who::look_up(db, seat.person)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mention_takes_the_longest_name_and_never_guesses_between_two() {
        let people = [("Ann", 0), ("Ann Lee", 0), ("Zoë Ray", 0), ("Bo#0a", 2), ("Bo#0b", 2), ("Ann#0c", 1), ("李", 0)];
        let people: Vec<_> =
            (0..).zip(people).map(|(id, (name, rank))| (Who::new(PersonaId([id; 32]), name.into()), rank)).collect();
        let found = |text| Vec::from_iter(meant(&namings(text), &people).concat().iter().map(Who::to_string));
        assert_eq!(found("@ann, (@Ann Lee) @zoe @ANN @李!"), ["Ann", "Ann Lee", "Zoë Ray", "李"]);
        assert_eq!(found("@Bo#0b and @Ann#0c"), ["Bo#0b", "Ann#0c"]);
        assert_eq!(meant(&namings("@Bo"), &people)[0].len(), 2);
        assert_eq!(found("me@ann.example, @Annette, @ and @"), [""; 0]);
    }
}
