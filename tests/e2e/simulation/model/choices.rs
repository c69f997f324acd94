//! What a persona's choices come to, when its devices have made them apart.

use super::{Circle, Known, Model, Person, What};

/// What a persona makes a choice about. A yes is 1 and a no is 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    Seat(Circle, Person),
    Contact(Person),
    NotBlocked(Person),
    /// Whether the default audience has this friend's circle.
    CircleOf(Person),
    /// Whether the default audience reaches friends of friends.
    FarDefault,
    /// In seconds.
    MessageLife(Person),
    /// The number in the text.
    Name,
    /// The number in the text, or 0 for none.
    Bio,
}

pub const FOR_EVER: u64 = u64::MAX;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Widens,
    Narrows,
    /// It opens what was sealed under this epoch or a later one.
    Admits {
        from_epoch: u32,
    },
    ShutsOut {
        keeps_gates: bool,
        /// It holds even against an admission that another device has made and this one never hears of.
        is_thorough: bool,
    },
}

#[derive(Debug, Clone, Copy)]
pub struct Choice {
    pub subject: Subject,
    pub value: u64,
    pub effect: Effect,
    /// It may count, but need not.
    pub is_doubtful: bool,
}

impl Choice {
    pub fn new(subject: Subject, value: u64, effect: Effect) -> Self {
        Self { subject, value, effect, is_doubtful: false }
    }

    pub fn yes_or_no(subject: Subject, is_yes: bool) -> Self {
        Self::new(subject, is_yes.into(), if is_yes { Effect::Widens } else { Effect::Narrows })
    }

    pub fn narrows(&self) -> bool {
        matches!(self.effect, Effect::Narrows | Effect::ShutsOut { .. })
    }
}

impl Model {
    pub fn choices(&self, by: Person, subject: Subject) -> Vec<(usize, Choice)> {
        let about = |(at, event): (usize, &super::Event)| match event.what {
            What::Choice(choice) if event.by == by && choice.subject == subject => Some((at, choice)),
            _ => None,
        };
        self.events.iter().enumerate().filter_map(about).collect()
    }

    pub fn has_seen(&self, later: usize, earlier: usize) -> bool {
        self.events[later].after.contains(&earlier)
    }

    /// Whether any device has widened again, knowing of `narrowing`.
    pub fn is_lifted(&self, narrowing: usize, among: &[(usize, Choice)]) -> bool {
        among.iter().any(|(at, choice)| !choice.narrows() && self.has_seen(*at, narrowing))
    }

    /// The most that the `known` narrowings allow, if any of them still stands.
    pub fn limit(&self, by: Person, subject: Subject, known: &Known) -> Option<u64> {
        let all = self.choices(by, subject);
        let standing = all.iter().filter(|(at, choice)| {
            known.contains(at) && choice.narrows() && !choice.is_doubtful && !self.is_lifted(*at, &all)
        });
        standing.map(|(_, choice)| choice.value).min()
    }

    /// The values that a device may show which has heard of `known`. None if it has heard of no sure choice.
    pub fn right_values(&self, by: Person, subject: Subject, known: &Known) -> Option<Vec<u64>> {
        let mut heard = self.choices(by, subject);
        heard.retain(|(at, _)| known.contains(at));
        let sure = Vec::from_iter(heard.iter().filter(|(_, choice)| !choice.is_doubtful).map(|(at, _)| *at));
        let limit = self.limit(by, subject, known).unwrap_or(u64::MAX);
        let latest = heard.iter().filter(|(at, _)| sure.iter().all(|&other| !self.has_seen(other, *at)));
        (!sure.is_empty()).then(|| latest.map(|(_, choice)| choice.value.min(limit)).collect())
    }

    /// Whether a yes among `known` has seen every no that any device has ever said.
    pub fn is_sure(&self, by: Person, subject: Subject, known: &Known) -> bool {
        let all = self.choices(by, subject);
        let has_seen_each_no = |yes| all.iter().all(|(at, choice)| !choice.narrows() || self.has_seen(yes, *at));
        all.iter().any(|(at, it)| known.contains(at) && !it.narrows() && !it.is_doubtful && has_seen_each_no(*at))
    }

    /// Whether `event` is a key of `circle` that was made after `person` was last admitted.
    pub fn is_key_since_admission(&self, event: usize, circle: Circle, person: Person) -> bool {
        matches!(self.events[event].what, What::NewKey { circle: of, .. } if of == circle)
            && self.choices(circle.owner(), Subject::Seat(circle, person)).iter().all(|it| self.has_seen(event, it.0))
    }

    pub fn surely_vouches(&self, by: Person, whom: Person, known: &Known) -> bool {
        self.is_sure(by, Subject::Seat(Circle::Friends(by), whom), known)
    }
}
