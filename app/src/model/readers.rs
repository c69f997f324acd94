//! Who reads a draft. A composer draws this, and sending checks it against what was drawn.

use twohop_node::{Audience, Contact, DefaultAudience, Node, PersonaId, Result, Tribe, Who};

use crate::{
    Overview,
    compose::{Composition, Destination, has_circle, is_reader},
};

/// More people are counted, and not named.
const MOST_NAMED: usize = 4;

/// All that the readers of a draft follow from.
#[derive(Clone, Copy)]
pub struct Company<'a> {
    default: &'a DefaultAudience,
    contacts: &'a [Contact],
    /// They are loaded only for a post to one.
    tribes: &'a dyn std::ops::Deref<Target = Vec<Tribe>>,
}

/// The people and circles that a composer had to choose from, as text that a page can hand back.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Shown(pub String);

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Readers {
    /// Without me.
    pub people: Vec<Who>,
    /// Those of them whose own friends read too.
    pub circles: Vec<Who>,
}

/// As one would say them: "Bo, Cy and Di".
fn names<'a>(people: impl IntoIterator<Item = &'a Who>) -> String {
    match Vec::from_iter(people).split_last() {
        Some((last, [])) => last.to_string(),
        Some((last, others)) => format!("{} and {last}", crate::wording::list(others)),
        None => String::new(),
    }
}

impl Shown {
    fn has(&self, sign: char, id: PersonaId) -> bool {
        self.0.contains(&format!("{sign}{}", id.short()))
    }
}

impl Overview {
    pub fn company(&self) -> Company<'_> {
        Company { default: &self.default_audience, contacts: &self.contacts, tribes: &self.tribes }
    }
}

impl Company<'_> {
    /// For a closed `audience`, or for those who may answer a public post.
    pub fn readers(self, audience: Audience, draft: &Composition) -> Readers {
        self.among_friends(audience == Audience::Fof, &draft.left_out(self.default))
    }

    fn among_friends(self, has_second_hop: bool, left_out: &[PersonaId]) -> Readers {
        let those = |fits: &dyn Fn(&Contact) -> bool| {
            self.contacts.iter().filter(|it| fits(it)).map(|it| it.who.clone()).collect()
        };
        let circles = those(&|it| has_second_hop && has_circle(it) && !left_out.contains(&it.who.id));
        Readers { people: those(&is_reader), circles }
    }

    /// None where the readers are settled by what it answers.
    fn widest(self, to: Destination) -> Option<Readers> {
        match to {
            Destination::Post => Some(self.among_friends(true, &self.default.left_out())),
            Destination::Tribe(id) => {
                let members = &self.tribes.iter().find(|tribe| tribe.id == id)?.members;
                Some(Readers { people: members.iter().map(|it| it.who.clone()).collect(), circles: Vec::new() })
            }
            _ => None,
        }
    }

    pub fn shown(self, to: Destination) -> Option<Shown> {
        let Readers { people, circles } = self.widest(to)?;
        let signed = people.iter().map(|it| ('=', it)).chain(circles.iter().map(|it| ('+', it)));
        Some(Shown(signed.map(|(sign, who)| format!("{sign}{}", who.id.short())).collect()))
    }

    /// What `draft`'s composer did not show: readers who are new, and a default that is narrower.
    fn changes(self, to: Destination, draft: &Composition) -> Vec<String> {
        let (Some(shown), Some(widest)) = (&draft.shown, self.widest(to)) else { return Vec::new() };
        let audience = draft.clone().within(self.default).audience;
        let now = match (to, audience) {
            (Destination::Tribe(_), _) => widest,
            (_, Audience::Public) => Readers::default(),
            _ => self.readers(audience, draft),
        };
        let is_barred = |it: &&Contact| it.is_circle_barred || self.default.not_via.contains(&it.who);
        let had_circle = |it: &&Contact| shown.has('+', it.who.id) && !draft.not_via.contains(&it.who.id);
        let barred = self.contacts.iter().filter(is_barred).filter(had_circle).filter(|_| audience == Audience::Fof);
        let changes: [(Vec<_>, _, _); 3] = [
            (now.people.iter().filter(|it| !shown.has('=', it.id)).collect(), "", " would read it too"),
            (now.circles.iter().filter(|it| !shown.has('+', it.id)).collect(), "the friends of ", " would read it too"),
            (barred.map(|it| &it.who).collect(), "you now leave out the circle of ", ""),
        ];
        let named = changes.into_iter().filter(|(people, ..)| !people.is_empty());
        let narrowed = (to == Destination::Post && audience != draft.audience)
            .then(|| "your posts now go only to friends".to_owned());
        named.map(|(people, before, after)| format!("{before}{}{after}", names(people))).chain(narrowed).collect()
    }
}

/// Returns `draft` as it is to be sent, unless its readers are not those that were shown.
pub(crate) fn settle(
    node: &Node,
    to: Destination,
    draft: &Composition,
) -> Result<std::result::Result<Composition, String>> {
    if !matches!(to, Destination::Post | Destination::Tribe(_)) {
        return Ok(Ok(draft.clone()));
    }
    let (default, contacts, tribes) = (&node.default_audience()?, &node.contacts()?, &node.tribes()?);
    let changes = Company { default, contacts, tribes: &tribes }.changes(to, draft);
    let settled = Composition { not_via: draft.left_out(default), ..draft.clone().within(default) };
    Ok(if changes.is_empty() { Ok(settled) } else { Err(changes.join(", and ")) })
}

impl Readers {
    /// `verb` is what they can do, such as "read this".
    pub fn sentence(&self, verb: &str) -> String {
        let Self { people, circles } = self;
        let friends = match people.len() {
            0 => return format!("Only you can {verb}, until you add a friend."),
            1..=MOST_NAMED => names(people),
            many => format!("Your {many} friends"),
        };
        let left_out = Vec::from_iter(people.iter().filter(|it| !circles.contains(it)));
        let further = match (circles.len(), left_out.len()) {
            (0, _) => return format!("{friends} can {verb}."),
            (1, _) => format!("the friends of {}", names(circles)),
            (_, 0) => "their friends".to_owned(),
            (2..=MOST_NAMED, _) => format!("the friends of {}", names(circles)),
            (_, 1..=MOST_NAMED) => format!("the friends of all but {}", names(left_out)),
            (some, _) => format!("the friends of {some} of them"),
        };
        format!("{friends} can {verb}, and so can {further}.")
    }
}
