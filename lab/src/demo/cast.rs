//! The demo's people, how they know each other, and what they write.

use twohop_node::Audience::{self, Fof, Friends, Public};

pub const NAMES: [&str; 6] = ["Alice", "Bob", "Carol", "Dev", "Erin", "Farid"];
const ALICE: usize = 0;
const BOB: usize = 1;
const CAROL: usize = 2;
const DEV: usize = 3;
const ERIN: usize = 4;
const FARID: usize = 5;

/// Who has exchanged cards. Erin and Alice have, without a vouch: each carries
/// the other's closed posts, and at three hops is too far away to open them.
pub const LINKS: [(usize, usize); 6] =
    [(ALICE, BOB), (ALICE, DEV), (BOB, CAROL), (CAROL, ERIN), (DEV, FARID), (ERIN, ALICE)];

/// Farid has not vouched back, so he reads Dev's circle and it does not read him.
pub const VOUCHES: [(usize, usize); 9] = [
    (ALICE, BOB),
    (BOB, ALICE),
    (ALICE, DEV),
    (DEV, ALICE),
    (BOB, CAROL),
    (CAROL, BOB),
    (CAROL, ERIN),
    (ERIN, CAROL),
    (DEV, FARID),
];

/// From the oldest to the newest.
pub const POSTS: [(usize, Audience, &str); 14] = [
    (ALICE, Public, "The seed library is open again on Saturdays. Bring envelopes."),
    (BOB, Public, "The river path is clear as far as the old mill."),
    (FARID, Public, "New in town. Where do people get a bike fixed?"),
    (CAROL, Fof, "Our spare room is free from March. I'd rather it went to a friend of a friend."),
    (DEV, Fof, "We're one short for five-a-side on Thursday. No talent required."),
    (ERIN, Public, "Three herons on the weir this morning, and no camera."),
    (BOB, Friends, "Dad's operation went well. Thanks for all the soup."),
    (ERIN, Fof, "Giving away an upright piano. You bring the van and the strong friends."),
    (ALICE, Friends, "I got the job! Not telling the office until Monday."),
    (DEV, Friends, "Away next week. Could someone feed the cat?"),
    (FARID, Fof, "First loaf in the new oven. Edible, if you're brave."),
    (CAROL, Friends, "Rough week. Anyone up for a long walk on Sunday?"),
    (BOB, Fof, "Can anyone recommend a dentist who is kind to cowards?"),
    (ALICE, Fof, "Housewarming on Friday from seven, 12 Orchard Lane. Bring a friend."),
];
