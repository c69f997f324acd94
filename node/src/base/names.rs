//! What people are called on screen, and finding the one that a user means.

use std::fmt;

use serde::Serialize;
use twohop_protocol::{
    PersonaId, limits,
    policy::Standing,
    text::{Fit, Name, is_called, is_direction_mark, is_hazard},
};
use twohop_storage::{Db, Person, StandIn};

use crate::{Error, Node, Result};

/// A persona, under the name that this node shows for it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Who {
    pub id: PersonaId,
    /// A contact's name as I chose it. A name that only its owner claims ends in `#` and a short id,
    /// unless they are in a tribe of mine and nobody else has it.
    pub name: Name,
}

pub(crate) fn is_named(person: &Person) -> bool {
    person.contact_name.is_some() || person.profile.version > 0 || person.is_named_by_tribe
}

impl Who {
    /// With `name` as it is to be shown.
    pub fn new(id: PersonaId, name: Name) -> Self {
        Self { id, name }
    }

    pub(crate) fn of(person: &Person) -> Self {
        match &person.contact_name {
            _ if person.standing == Standing::Myself => Self { id: person.id, name: person.profile.name.clone() },
            Some(name) if !person.has_namesake => Self { id: person.id, name: name.clone() },
            None if person.is_named_by_tribe => Self { id: person.id, name: person.profile.name.clone() },
            chosen => Self::claiming(person.id, chosen.as_ref().unwrap_or(&person.profile.name)),
        }
    }

    pub(crate) fn claiming(id: PersonaId, claimed: &Name) -> Self {
        // Short enough that the id is never what a narrow screen cuts off.
        const MOST_CHARS: usize = 24;
        let claimed: String = claimed.as_str().chars().filter(|&c| c != '#').take(MOST_CHARS).collect();
        Self { id, name: format!("{claimed}#{}", id.short()).into() }
    }

    /// A commenter may be too far away for their profile to be here, and then goes by the name in the comment.
    pub(crate) fn of_commenter(db: &Db<'_>, id: PersonaId, claimed: &Name) -> Result<Self> {
        let known = db.person(id)?.filter(is_named);
        Ok(known.map_or_else(|| Self::claiming(id, claimed), |person| Self::of(&person)))
    }

    pub(crate) fn of_keeper(StandIn { keeper, standing, .. }: &StandIn) -> Self {
        if *standing == Standing::Myself {
            Self::new(keeper.id, keeper.name.clone())
        } else {
            Self::claiming(keeper.id, &keeper.name)
        }
    }

    pub(crate) fn look_up(db: &Db<'_>, id: PersonaId) -> Result<Self> {
        Ok(db.person(id)?.map_or_else(|| Self::claiming(id, &Name::default()), |person| Self::of(&person)))
    }
}

impl fmt::Display for Who {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

/// A name that the user typed: refused where cleaning it would change more than its spaces and direction marks.
pub(crate) fn checked_name(typed: &str) -> Result<Name> {
    let typed = typed.replace(is_direction_mark, "");
    let typed = typed.trim();
    let printable = !typed.chars().any(|c| is_hazard(c) || c == '\n');
    if printable && (1..=limits::NAME_CHARS).contains(&typed.chars().count()) {
        Ok(typed.into())
    } else {
        Err(Error::BadName)
    }
}

/// Those with the name `asked`, or else those whose id starts with it, or with what follows its `#`.
pub(crate) fn named_or_prefixed<T>(asked: &str, all: Vec<T>, label: impl Fn(&T) -> (&Name, PersonaId)) -> Vec<T> {
    let prefix = id_part(asked);
    let named: Vec<_> =
        Fit::Unaccented.best(asked, &all, |it| label(it).0.as_str()).iter().map(|it| label(it).1).collect();
    let is_meant = |id: PersonaId| match named.is_empty() {
        true => !prefix.is_empty() && id.to_string().starts_with(&prefix),
        false => named.contains(&id),
    };
    all.into_iter().filter(|it| is_meant(label(it).1)).collect()
}

/// For things whose names may look like the start of an id, which therefore takes four digits.
pub(crate) fn by_name_or_id<T: Clone>(asked: &str, all: Vec<T>, name: fn(&T) -> &str, id: fn(&T) -> String) -> Vec<T> {
    let (named, digits) = (Fit::Unaccented.best(asked, all.clone(), name), asked.trim().to_ascii_lowercase());
    if named.is_empty() && digits.len() >= 4 {
        return all.into_iter().filter(|it| id(it).starts_with(&digits)).collect();
    }
    named
}

fn id_part(asked: &str) -> String {
    asked.trim().rsplit('#').next().unwrap_or_default().to_ascii_lowercase()
}

/// "Ed" and "Bea" could start an id, but are more likely names.
fn could_be_a_name(asked: &str) -> bool {
    asked.len() <= 3 && asked.chars().all(char::is_alphabetic)
}

fn only_person(asked: &str, matches: Vec<Person>) -> Result<Who> {
    let describe = |person: &Person| {
        Who::claiming(person.id, person.contact_name.as_ref().unwrap_or(&person.profile.name)).to_string()
    };
    only_match(asked, matches, describe)?
        .map(|person| Who::of(&person))
        .ok_or_else(|| Error::UnknownPerson(asked.into()))
}

/// The match if there is at most one, and otherwise an error that lists them.
pub(crate) fn only_match<T>(asked: &str, mut matches: Vec<T>, describe: impl Fn(&T) -> String) -> Result<Option<T>> {
    const MOST_LISTED: usize = 10;
    if matches.len() > 1 {
        return Err(Error::Ambiguous {
            asked: asked.into(),
            matches: matches.iter().take(MOST_LISTED).map(describe).collect(),
        });
    }
    Ok(matches.pop())
}

impl Node {
    /// Finds someone by contact name in any letter case, by id, or by a unique prefix of an id.
    /// A name that only its owner claims counts last, and only if nobody else claims it.
    pub fn resolve(&self, who: &str) -> Result<Who> {
        let asked = who.trim();
        self.read(|db| {
            let mut matches = db.contacts_named(asked, Fit::Unaccented)?;
            if matches.is_empty() && is_called(self.profile(db)?.name.as_str(), asked) {
                matches.extend(db.person(self.id())?);
            }
            if matches.is_empty() && !could_be_a_name(asked) {
                matches = db.people_with_prefix(&id_part(asked))?;
            }
            if matches.is_empty() {
                let claimants = db.people(Standing::Blocked, Standing::FriendOfFriend)?;
                matches.extend(claimants.into_iter().filter(|person| is_called(person.profile.name.as_str(), asked)));
                if matches.iter().any(|person| person.is_named_by_tribe) {
                    matches.retain(|person| person.is_named_by_tribe);
                }
            }
            only_person(asked, matches)
        })
    }

    /// [`Self::resolve`], or else the one contact whose name starts with `who`.
    /// That is a guess, so ask before it leads to a vouch or a block.
    #[doc(hidden)]
    pub fn resolve_start(&self, who: &str) -> Result<Who> {
        let asked = who.trim();
        match self.resolve(asked) {
            Err(Error::UnknownPerson(_)) => self.read(|db| only_person(asked, db.contacts_named(asked, Fit::Start)?)),
            found => found,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_goes_before_an_id_and_the_form_that_errors_print_finds_its_owner() {
        let people =
            [(0xab, "Ann"), (0xcd, "ab"), (0xef, "Ann")].map(|(id, name)| Who::new(PersonaId([id; 32]), name.into()));
        let found = |asked: &str| named_or_prefixed(asked, people.to_vec(), |it| (&it.name, it.id));
        assert_eq!((found("AB"), found("ann").len(), found("#").len()), (vec![people[1].clone()], 2, 0));
        assert_eq!(found(&Who::claiming(people[2].id, &people[2].name).to_string()), people[2..]);
    }
}
