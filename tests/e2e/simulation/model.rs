//! Who may read what, worked out from what people decided. It knows nothing of keys, gates or records.
//!
//! Time passes in rounds, each of which ends with all devices that are on in step. Within a round, news may or may not
//! have travelled, so the model allows whatever held at any time since the stalest device of that round was in step.

use std::collections::BTreeSet;

pub type Person = usize;
pub type Round = usize;
/// Places in [`Model::decisions`].
pub type Known = BTreeSet<usize>;

/// The people whom someone vouches for, or the members of a tribe.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Circle {
    Friends(Person),
    Tribe(usize),
}

pub type Seat = (Circle, Person);

/// How far back an admission opens what was written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    FromNow,
    SinceLastKey,
    Everything,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    Admit(Reach),
    ShutOut {
        keeps_gates: bool,
    },
    /// It also beats an admission that another device makes meanwhile. So does an unblock.
    Block {
        with_new_key: bool,
    },
}

#[derive(Debug)]
pub struct Decision {
    pub seat: Seat,
    pub choice: Choice,
    /// What the deciding device had heard of.
    pub after: Known,
}

/// Who a post, or its comments, are for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Readers {
    Anyone,
    Friends,
    FriendsOfFriends,
}

#[derive(Debug)]
pub struct Post {
    pub author: Person,
    pub round: Round,
    pub left_out: Option<Person>,
    /// The round at whose end the author's devices all had it.
    pub settled: Option<Round>,
    pub widened: Vec<Round>,
}

#[derive(Debug)]
pub enum Place {
    Post(usize, Readers),
    /// A comment or an edit.
    Thread(usize, Readers),
    Tribe(usize),
    Message(Person),
}

/// One text that somebody wrote.
#[derive(Debug)]
pub struct Words {
    pub writer: Person,
    pub place: Place,
    /// What the writing device had heard of its own persona's decisions.
    pub after: Known,
    /// False if the writer was cut off from whoever decides who reads there.
    pub is_informed: bool,
}

#[derive(Debug, Default)]
pub struct Period {
    /// The earliest round whose state a device may still have acted on.
    pub floor: Round,
    /// Taken at some time in this round.
    pub possible: BTreeSet<Seat>,
    /// Taken throughout.
    pub sure: BTreeSet<Seat>,
    /// Given up, with the gates left open.
    pub lingering: BTreeSet<Seat>,
    pub new_keys: BTreeSet<Circle>,
    pub admitted: Vec<(Seat, Reach)>,
}

#[derive(Default)]
pub struct Model {
    pub rounds: Vec<Period>,
    pub decisions: Vec<Decision>,
    pub posts: Vec<Post>,
    pub words: Vec<Words>,
}

impl Model {
    pub fn round(&self) -> Round {
        self.rounds.len() - 1
    }

    pub fn now(&mut self) -> &mut Period {
        self.rounds.last_mut().unwrap()
    }

    pub fn decide(&mut self, seat: Seat, choice: Choice, after: Known) {
        if let Choice::Admit(reach) = choice {
            self.now().possible.insert(seat);
            self.now().admitted.push((seat, reach));
        } else {
            self.now().sure.remove(&seat);
        }
        self.decisions.push(Decision { seat, choice, after });
    }

    fn about(&self, seat: Seat) -> impl Iterator<Item = (usize, &Decision)> + Clone {
        self.decisions.iter().enumerate().filter(move |(_, it)| it.seat == seat)
    }

    /// Whether one of the decisions `known` undoes the admission `number`.
    fn is_undone(&self, number: usize, known: &Known, counts: impl Fn(Choice) -> bool) -> bool {
        let Decision { seat, after, .. } = &self.decisions[number];
        let blocks: Known =
            self.about(*seat).filter(|(_, it)| matches!(it.choice, Choice::Block { .. })).map(|it| it.0).collect();
        self.about(*seat).filter(|(at, it)| known.contains(at) && counts(it.choice)).any(|(at, later)| {
            match later.choice {
                Choice::Admit(_) => false,
                _ if later.after.contains(&number) => true,
                // Two devices that both block and unblock while apart may end either way.
                Choice::Block { with_new_key } => {
                    (with_new_key || known.contains(&number))
                        && !after.contains(&at)
                        && (after & &blocks).is_subset(&later.after)
                }
                Choice::ShutOut { .. } => false,
            }
        })
    }

    fn standing_admissions(&self, seat: Seat, known: &Known, counts: impl Fn(Choice) -> bool + Copy) -> Known {
        let admissions = self.about(seat).filter(|(_, it)| matches!(it.choice, Choice::Admit(_)));
        admissions.map(|(at, _)| at).filter(|&at| !self.is_undone(at, known, counts)).collect()
    }

    /// Whether a device that has heard of `known` may have the seat taken.
    pub fn may_be_taken(&self, seat: Seat, known: &Known) -> bool {
        !self.standing_admissions(seat, known, |_| true).is_disjoint(known)
    }

    pub fn must_be_taken(&self, seat: Seat, known: &Known) -> bool {
        let heard = self.about(seat).filter(|(at, _)| known.contains(at));
        let against: Known =
            heard.clone().filter(|(_, it)| !matches!(it.choice, Choice::Admit(_))).map(|it| it.0).collect();
        self.about(seat).all(|(_, it)| !matches!(it.choice, Choice::Block { .. }))
            && heard.clone().any(|(_, it)| matches!(it.choice, Choice::Admit(_)) && against.is_subset(&it.after))
    }

    /// Whether a latest decision against the seat left the gates open.
    fn keeps_gates(&self, seat: Seat, known: &Known) -> bool {
        let heard = self.about(seat).filter(|(at, _)| known.contains(at));
        let is_latest = |at| heard.clone().all(|(_, other)| !other.after.contains(&at));
        heard.clone().any(|(at, it)| it.choice == Choice::ShutOut { keeps_gates: true } && is_latest(at))
    }

    /// Ends the round. `taken` are the seats as the devices now have them, and `known` what those have heard.
    pub fn next_round(&mut self, taken: BTreeSet<Seat>, known: &Known, unheard: &Known) {
        let (round, seats) = (self.round(), self.decisions.iter().map(|it| it.seat).collect::<BTreeSet<_>>());
        let returned: Vec<_> =
            taken.difference(&self.now().possible).map(|&seat| (seat, Reach::SinceLastKey)).collect();
        self.now().admitted.extend(returned);
        self.now().possible.extend(&taken);
        self.now().sure.retain(|seat| taken.contains(seat));
        // A key that a device handed out before it went off stays in use, and nobody knows.
        let unheard = unheard.iter().map(|&at| &self.decisions[at]).filter(|it| matches!(it.choice, Choice::Admit(_)));
        self.rounds.push(Period {
            floor: round + 1,
            possible: unheard.map(|it| it.seat).chain(taken.iter().copied()).collect(),
            lingering: seats.into_iter().filter(|&seat| self.keeps_gates(seat, known)).collect(),
            sure: taken,
            ..Period::default()
        });
    }

    /// Whether the seat has been taken since before anything that a device of round `from` or later acted on.
    pub fn is_sure_since(&self, seat: Seat, from: Round) -> bool {
        let floor = self.rounds[from..].iter().map(|it| it.floor).min().unwrap();
        self.rounds[floor..].iter().all(|it| it.sure.contains(&seat))
    }

    /// Whether the seat gives a key that was in use at some time from round `from` to round `to`.
    fn holds_key(&self, seat: Seat, from: Round, to: Round) -> bool {
        let has_new_key =
            |before: Round| self.rounds[..before].iter().any(|it| it.floor > to && it.new_keys.contains(&seat.0));
        let reaches_back = |later: &Period| {
            later.admitted.iter().filter(|(admitted, _)| *admitted == seat).any(|(_, reach)| match reach {
                Reach::Everything => true,
                Reach::SinceLastKey => !has_new_key(later.floor),
                Reach::FromNow => later.floor <= to,
            })
        };
        self.rounds[from..=to].iter().any(|it| it.possible.contains(&seat))
            || self.rounds[to + 1..].iter().any(reaches_back)
    }

    /// Whether `reader` may be in the audience that `post` had between the two rounds.
    /// With `lingers`, that is the audience of its thread, whose gate may be as old as the post.
    fn is_in_audience(
        &self,
        reader: Person,
        words: &Words,
        post: &Post,
        readers: Readers,
        [from, to]: [Round; 2],
        lingers: bool,
    ) -> bool {
        let (mine, since) = (Circle::Friends(post.author), self.rounds[post.round].floor);
        let is_lingering =
            |person| lingers && self.rounds[from..=to].iter().any(|it| it.lingering.contains(&(mine, person)));
        // What the author's own device knows takes effect at once.
        let closes = |choice| !lingers || choice != Choice::ShutOut { keeps_gates: true };
        let is_out =
            words.writer == post.author && self.standing_admissions((mine, reader), &words.after, closes).is_empty();
        let through = |friend: Person| {
            Some(friend) != post.left_out
                && (is_lingering(friend)
                    || self.rounds[from..=to].iter().any(|it| it.possible.contains(&(mine, friend))))
                && (reader == friend
                    || self.holds_key((Circle::Friends(friend), reader), if lingers { since } else { from }, to))
        };
        let mut friends =
            self.decisions.iter().filter(|it| it.seat.0 == mine && it.seat.1 != reader).map(|it| it.seat.1);
        reader == post.author
            || readers == Readers::Anyone
            || (!is_out && (is_lingering(reader) || self.holds_key((mine, reader), from, to)))
            || (readers == Readers::FriendsOfFriends && friends.any(through))
    }

    /// The earliest round whose state may have decided who reads `words`, as sealed in `round`.
    pub fn floor_of(&self, words: &Words, round: Round) -> Round {
        let floor = self.rounds[round].floor;
        match words.place {
            Place::Thread(post, _) if !words.is_informed || self.posts[post].settled.is_none_or(|it| it >= floor) => {
                floor.min(self.rounds[self.posts[post].round].floor)
            }
            Place::Tribe(_) if !words.is_informed => 0,
            _ => floor,
        }
    }

    /// Whether `reader` may read `words`, as they were sealed in `round`.
    pub fn may_read(&self, reader: Person, words: &Words, round: Round) -> bool {
        let from = self.floor_of(words, round);
        let (post, readers) = match words.place {
            Place::Message(to) => return [to, words.writer].contains(&reader),
            Place::Tribe(tribe) => {
                return reader == words.writer || self.holds_key((Circle::Tribe(tribe), reader), from, round);
            }
            Place::Post(post, readers) | Place::Thread(post, readers) => (&self.posts[post], readers),
        };
        let nobody = Words { writer: usize::MAX, place: Place::Message(0), after: Known::new(), is_informed: true };
        let was_in =
            |at: Round, words| self.is_in_audience(reader, words, post, readers, [self.rounds[at].floor, at], false);
        let widened_since = |since: Round| post.widened.iter().any(|&at| at >= since && was_in(at, &nobody));
        match words.place {
            Place::Post(..) => was_in(post.round, words) || widened_since(0),
            _ => {
                let is_in_thread = self.is_in_audience(reader, words, post, readers, [from, round], true);
                reader == words.writer
                    || widened_since(from)
                    || (is_in_thread && (was_in(post.round, &nobody) || widened_since(0)))
            }
        }
    }

    /// Whether a thief who was locked out at the end of round `until` may read `words`, as sealed in `round`.
    pub fn thief_may_read(&self, until: Option<Round>, healed: Option<Round>, words: &Words, round: Round) -> bool {
        let is_loose_in = |round| until.is_none_or(|until| round <= until);
        match words.place {
            Place::Post(_, Readers::Anyone) | Place::Thread(_, Readers::Anyone) => true,
            Place::Message(_) if healed.is_some_and(|healed| self.floor_of(words, round) > healed) => false,
            // The author of an old thread cannot know whose keys went to the thief.
            Place::Thread(post, Readers::FriendsOfFriends) => is_loose_in(self.rounds[self.posts[post].round].floor),
            _ => is_loose_in(self.floor_of(words, round)),
        }
    }
}
