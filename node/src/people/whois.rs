//! How close someone is, and by what path.

use crate::base::names::is_named;
use serde::Serialize;
use twohop_protocol::{
    PersonaId,
    policy::Standing,
    record::Topic,
    text::{Fit, Name, is_called},
};
use twohop_storage::{Db, StandIn};

use super::outside_keys;
use crate::{
    Error, Node, Result,
    base::{
        names::Who,
        standing::{is_in_doubt, shared_tribes, tier_of},
    },
};

/// How long an accepted line keeps its account at tier 3. Its nonce is remembered as long.
pub(crate) const PROOF_MS: u64 = 60 * 60 * 1000;

/// How close someone is, and why.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Standpoint {
    /// A persona id, the hex of an imported key, or else what was asked.
    pub id: String,
    pub name: Name,
    pub tier: u8,
    /// The friends through whom they are known.
    pub via: Vec<PersonaId>,
    /// Why they have this tier, in words.
    pub path: String,
}

fn standpoint(db: &Db<'_>, Who { id, name }: Who) -> Result<Standpoint> {
    let (standing, wishes) = (db.standing(id)?, db.own_wishes()?);
    let is_friends_friend = standing == Standing::FriendOfFriend && !db.is_only_a_keeper(id)?;
    let friend = db.person(id)?.and_then(|person| person.introduced_by).filter(|_| is_friends_friend);
    let mut path = vec![match (standing, friend) {
        (Standing::Myself, _) => "yourself".to_owned(),
        (Standing::Mutual, _) => "you vouch for each other".to_owned(),
        (Standing::Vouched, _) => "you vouch for them".to_owned(),
        (Standing::Contact, _) => "a contact".to_owned(),
        (Standing::Blocked, _) => "blocked".to_owned(),
        (_, Some(friend)) => format!("a friend of {}", Who::look_up(db, friend)?),
        _ => "not a contact".to_owned(),
    }];
    for StandIn { member, standing, .. } in db.stand_ins(Some(id))? {
        path.push(match standing {
            Standing::Myself => "your keeper".to_owned(),
            _ => format!("a keeper of {}", Who::look_up(db, member)?),
        });
    }
    for tribe in shared_tribes(db, id)?.into_iter().filter(|_| standing != Standing::Myself) {
        path.extend(
            wishes
                .iter()
                .find(|it| Topic::Tribe(it.founder, it.tribe) == tribe)
                .map(|it| format!("in the tribe {}", it.name)),
        );
    }
    path.extend(is_in_doubt(db, id)?.then(|| "their keys are contested or revoked".to_owned()));
    Ok(Standpoint {
        id: id.to_string(),
        name,
        tier: tier_of(db, id)?,
        via: Vec::from_iter(friend),
        path: path.join("; "),
    })
}

impl Node {
    /// The name that this persona shows for `id`, whether or not it knows them.
    pub fn who(&self, id: PersonaId) -> Result<Who> {
        self.read(|db| {
            match if db.person(id)?.as_ref().is_some_and(is_named) { None } else { self.last_comment_by(db, id)? } {
                Some(comment) => Who::of_commenter(db, id, &comment.inside.name),
                None => Who::look_up(db, id),
            }
        })
    }

    /// By a contact's name, an id, an imported key's name or a chat account. Whoever is none of these is a stranger.
    pub fn whois(&self, who: &str) -> Result<Standpoint> {
        let (asked, now_ms) = (who.trim(), self.now_ms());
        let stranger = |path: &str| Standpoint {
            id: Name::from(asked).to_string(),
            name: asked.into(),
            tier: 1,
            via: Vec::new(),
            path: path.into(),
        };
        let was_present = |key| self.read(|db| Ok(db.was_present(key, now_ms.saturating_sub(PROOF_MS), now_ms)?));
        let imported = self.read(outside_keys::all)?;
        let by_account =
            imported.iter().filter(|key| key.account.as_ref().is_some_and(|account| account.as_str() == asked));
        let (is_account, mut keys) = (by_account.clone().count() > 0, by_account.cloned().collect::<Vec<_>>());
        let persona = if is_account { None } else { self.resolve_firmly(asked)? };
        if let Some(who) = persona {
            return self.read(|db| standpoint(db, who));
        }
        keys.extend(outside_keys::find(imported, asked));
        for key in &keys {
            if was_present(key.id)? {
                return Ok(Standpoint {
                    id: key.id.to_string(),
                    name: key.name.clone(),
                    tier: 3,
                    ..stranger("an imported key, proven by a presence line within the hour")
                });
            }
        }
        Ok(match keys.first() {
            Some(_) if is_account => stranger("an account with no presence line within the hour"),
            Some(key) => {
                Standpoint { id: key.id.to_string(), name: key.name.clone(), tier: 2, ..stranger("an imported key") }
            }
            None => stranger("unknown here"),
        })
    }

    /// Like [`Self::resolve`], but a chat account must pass neither for the start of an id nor for a name that its owner chose.
    pub(crate) fn resolve_firmly(&self, asked: &str) -> Result<Option<Who>> {
        const FEWEST_DIGITS: usize = 8;
        let digits = asked.rsplit('#').next().unwrap_or(asked).to_ascii_lowercase();
        let is_my_name = self.read(|db| Ok(!db.contacts_named(asked, Fit::Unaccented)?.is_empty()))?
            || is_called(self.whoami()?.name.as_str(), asked);
        if !is_my_name && (digits.len() < FEWEST_DIGITS || !digits.chars().all(|c| c.is_ascii_hexdigit())) {
            return Ok(None);
        }
        match self.resolve(asked) {
            Err(Error::UnknownPerson(_)) => Ok(None),
            found => Ok(Some(found?).filter(|who| is_my_name || who.id.to_string().starts_with(&digits))),
        }
    }
}
