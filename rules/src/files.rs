//! Who gets a file from me, whom I ask for a display copy, and for whom I leave one with a keeper.

use twohop_protocol::{policy::Standing, wire::Availability};

/// A peer who asks for a file. Only its readers and its keepers know its id.
#[derive(Debug, Clone, Copy)]
pub struct Asker {
    pub standing: Standing,
    /// Known, or in a tribe with me.
    pub is_welcome: bool,
    pub is_wall_open: bool,
}

/// That file, as it stands between the two of us.
#[derive(Debug, Clone, Copy, Default)]
pub struct Asked {
    pub is_mine: bool,
    /// I hold it as someone's keeper.
    pub is_kept: bool,
    pub is_of_shared_tribe: bool,
    /// It came in a message, and the peer is neither its sender nor my device.
    pub is_from_anothers_message: bool,
    pub is_here: bool,
}

impl Asker {
    /// Whether they get my own files, as they get my public posts.
    pub fn gets_mine(self) -> bool {
        self.is_wall_open && self.standing != Standing::Blocked
    }

    /// [`Availability::OnRequest`] still needs room for the file.
    pub fn gets(self, file: Asked) -> Availability {
        let may_have = self.standing.is_known()
            || (file.is_mine && self.gets_mine())
            || (file.is_kept && self.is_welcome)
            || file.is_of_shared_tribe;
        match file {
            _ if !may_have || (file.is_from_anothers_message && !file.is_kept) => Availability::No,
            Asked { is_here: true, .. } => Availability::Held,
            _ if self.standing.is_known() => Availability::OnRequest,
            _ => Availability::No,
        }
    }
}

/// Asking tells whoever knows a copy that I read its post. So only its carriers are asked, unless it is public and shared.
pub fn asks_for_copy(peer: Standing, carries_its_post: bool, is_shared: bool) -> bool {
    carries_its_post || (is_shared && peer.is_known())
}

/// Where a display copy comes from, as that bears on one member of a keeper.
#[derive(Debug, Clone, Copy)]
pub enum Source {
    Tribe { has_seat: bool },
    MyWall { is_for_friends: bool },
    Wall { host: Standing, is_for_friends: bool, closest_sharer: Option<Standing>, is_my_answer_to_them: bool },
}

/// Whether `member` gets its post through me.
pub fn leaves_copy_for(member: Standing, source: Source) -> bool {
    let is_vouched = matches!(member, Standing::Vouched | Standing::Mutual);
    match source {
        Source::Tribe { has_seat } => has_seat,
        Source::MyWall { is_for_friends } => is_vouched || (member.is_known() && !is_for_friends),
        Source::Wall { host, is_for_friends, closest_sharer, is_my_answer_to_them } => {
            let is_passed_on =
                closest_sharer >= Some(Standing::Mutual) || (host == Standing::Mutual && !is_for_friends);
            is_my_answer_to_them || (is_vouched && is_passed_on)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Availability::*, Standing::*, *};

    #[test]
    fn a_stranger_gets_no_file_but_mine_and_those_of_our_tribe() {
        let stranger = Asker { standing: Stranger, is_welcome: false, is_wall_open: true };
        let (fellow, friend) = (Asker { is_welcome: true, ..stranger }, Asker { standing: Contact, ..stranger });
        let here = Asked { is_here: true, ..Asked::default() };
        let (mine, private) = (Asked { is_mine: true, ..here }, Asked { is_from_anothers_message: true, ..here });
        for (asker, file, expected) in [
            (friend, here, Held),
            (friend, Asked::default(), OnRequest),
            (friend, private, No),
            (friend, Asked { is_kept: true, ..private }, Held),
            (stranger, here, No),
            (stranger, mine, Held),
            (stranger, Asked { is_here: false, ..mine }, No),
            (Asker { is_wall_open: false, ..stranger }, mine, No),
            (Asker { standing: Blocked, ..stranger }, mine, No),
            (stranger, Asked { is_kept: true, ..here }, No),
            (fellow, Asked { is_kept: true, ..here }, Held),
            (fellow, Asked { is_of_shared_tribe: true, ..here }, Held),
            (fellow, here, No),
        ] {
            assert_eq!(asker.gets(file), expected, "{asker:?} {file:?}");
        }
    }

    #[test]
    fn nobody_learns_from_my_asking_that_i_read_a_closed_post_they_do_not_carry() {
        let asks = |peer| [(true, false), (false, true), (false, false)].map(|(a, b)| asks_for_copy(peer, a, b));
        assert_eq!([asks(Mutual), asks(Stranger)], [[true, true, false], [true, false, false]]);
    }

    #[test]
    fn a_copy_is_left_only_for_whoever_gets_its_post_through_me() {
        let wall = |host, is_for_friends, closest_sharer| Source::Wall {
            host,
            is_for_friends,
            closest_sharer,
            is_my_answer_to_them: false,
        };
        let answer =
            Source::Wall { host: Contact, is_for_friends: true, closest_sharer: None, is_my_answer_to_them: true };
        for (source, expected) in [
            (Source::Tribe { has_seat: true }, [true, true, true]),
            (Source::Tribe { has_seat: false }, [false, false, false]),
            (Source::MyWall { is_for_friends: true }, [true, false, false]),
            (Source::MyWall { is_for_friends: false }, [true, true, false]),
            (wall(Mutual, false, None), [true, false, false]),
            (wall(Mutual, true, None), [false, false, false]),
            (wall(Vouched, false, None), [false, false, false]),
            (wall(Stranger, false, Some(Myself)), [true, false, false]),
            (wall(Stranger, false, Some(Contact)), [false, false, false]),
            (answer, [true, true, true]),
        ] {
            assert_eq!([Vouched, Contact, Stranger].map(|it| leaves_copy_for(it, source)), expected, "{source:?}");
        }
    }
}
