//! The demo's people, how they know each other, and what they write.

use twohop_node::Audience::{self, Fof, Friends, Public};

use super::photos::{self, Scene};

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
    (DEV, Fof, "We're one short for five-a-side on Thursday. No talent required."),
    (ERIN, Public, "Three herons on the weir this morning, and no camera."),
    (BOB, Friends, "Dad's operation went well. Thanks for all the soup."),
    (ERIN, Fof, "Giving away an upright piano. You bring the van and the strong friends."),
    (ALICE, Friends, "I got the job! Not telling the office until Monday."),
    (DEV, Friends, "Away next week. Could someone feed the cat?"),
    (FARID, Fof, "First loaf in the new oven. Edible, if you're brave."),
    (CAROL, Friends, "Rough week. Anyone up for a long walk on Sunday?"),
    (CAROL, Fof, "Our spare room is free from March. I'd rather it went to a friend of a friend."),
    (BOB, Fof, "Can anyone recommend a dentist who is kind to cowards?"),
    (ALICE, Fof, "Housewarming on Friday from seven, 12 Orchard Lane. Bring a friend."),
];

/// The numbers are people: for all but a message, the author whose newest post is meant.
#[derive(Clone, Copy)]
pub enum Act {
    Post(Audience, &'static str),
    Photos(Audience, &'static str, &'static [Scene]),
    /// A tribe with this name, and who is asked to join it.
    Found(&'static str, &'static [usize]),
    Join,
    /// The question and its options, in the speaker's tribe.
    Poll(&'static str, &'static [&'static str]),
    Vote(usize, &'static [usize]),
    Comment(usize, &'static str),
    /// To the last comment there.
    Reply(usize, &'static str),
    React(usize, &'static str),
    Message(usize, &'static str),
}

/// The lines of [`CHATTER`] that have been said when the client opens.
pub const ANSWERED_BEFOREHAND: usize = 23;

pub const CHATTER: [(usize, Act); 41] = [
    (CAROL, Act::Comment(ALICE, "Bob says I count as his friend. Can I bring a salad?")),
    (ALICE, Act::Reply(ALICE, "Please do! It's time we met.")),
    (DEV, Act::React(ALICE, "🎉")),
    (FARID, Act::Comment(ALICE, "I'll bring bread. Consider yourselves warned.")),
    (CAROL, Act::Comment(BOB, "Dr Okafor on Mill Street. She hums.")),
    (BOB, Act::Message(ALICE, "Do you need chairs for Friday? I have six.")),
    (ALICE, Act::Message(BOB, "Yes please! I own exactly two.")),
    (BOB, Act::Message(ALICE, "Then I'll come at half six with the van.")),
    (ERIN, Act::Photos(Public, "Took the camera this time. Of course the herons stayed home. #weir", &[photos::WEIR])),
    (DEV, Act::Photos(Friends, "Made it to the hut before dark. No signal, no regrets.", &[photos::HUT])),
    (ALICE, Act::Comment(DEV, "The cat sends no regards. She is very well fed.")),
    (ALICE, Act::Found("Allotment", &[BOB, DEV])),
    (BOB, Act::Join),
    (DEV, Act::Join),
    (BOB, Act::Poll("When shall we dig the new bed?", &["Saturday morning", "Sunday afternoon"])),
    (ALICE, Act::Vote(BOB, &[0])),
    (DEV, Act::Vote(BOB, &[0])),
    (
        CAROL,
        Act::Photos(Fof, "The long walk happened. Fourteen miles, one blister, and this at the end.", &photos::WALK),
    ),
    (BOB, Act::Comment(CAROL, "Worth the blister. Is that from the top of the quarry path?")),
    (CAROL, Act::Reply(CAROL, "Just past it, by the stile. Come next time?")),
    (ALICE, Act::React(CAROL, "💚")),
    (BOB, Act::React(CAROL, "💚")),
    (ERIN, Act::React(CAROL, "🎉")),
    (CAROL, Act::Post(Fof, "Too many courgettes. Please, somebody, take the courgettes.")),
    (BOB, Act::Comment(CAROL, "I'll take three. No more than three.")),
    (DEV, Act::Post(Friends, "The cat has learned to open the fridge.")),
    (CAROL, Act::Reply(CAROL, "I've left nine on your step.")),
    (ERIN, Act::Post(Fof, "Swimming at the weir at seven tomorrow, if anyone dares.")),
    (BOB, Act::Post(Public, "Repair café at the library on Saturday, ten till two.")),
    (BOB, Act::Comment(ALICE, "Count me in.")),
    (DEV, Act::Post(Fof, "Does anyone have a long ladder to lend for a day?")),
    (FARID, Act::Comment(DEV, "I do, and it mostly stays up.")),
    (DEV, Act::Reply(DEV, "Mostly will do.")),
    (BOB, Act::Post(Friends, "Dad is home, and complaining about the food. A good sign.")),
    (CAROL, Act::React(BOB, "💚")),
    (FARID, Act::Post(Public, "The bike is fixed. Thank you, whoever left the pump.")),
    (DEV, Act::Message(ALICE, "Is there anything I can carry over on Friday?")),
    (CAROL, Act::Post(Fof, "Two spare tickets for the choir on Sunday.")),
    (ERIN, Act::Comment(CAROL, "One for me, please.")),
    (FARID, Act::Post(Public, "صباح الخير يا جيران! الخبز جاهز في العاشرة.")),
    (DEV, Act::Comment(FARID, "I understood the word bread. I'm on my way.")),
];

/// Whether the next line needs this one to have arrived.
pub fn is_answered(line: usize) -> bool {
    matches!(
        CHATTER[line..],
        [(_, Act::Photos(..)), (_, Act::Comment(..)), ..]
            | [(_, Act::Found(..) | Act::Join | Act::Poll(..)), ..]
            | [_, (_, Act::Reply(..)), ..]
            | [(_, Act::Message(..)), (_, Act::Message(..)), ..]
    )
}
