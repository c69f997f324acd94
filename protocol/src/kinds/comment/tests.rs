use super::*;
use crate::{
    audience::{Audience, CommentPolicy},
    codec::Trailing,
    post::{Circles, NewPost, Post, PostBody},
    record::Topic,
    testkit::{Person, rng},
    unlock::{Keyring, UnlockCache},
    vouch::VouchKey,
};

/// Two public posts with gated comments, and two people who hold the key.
struct Scene {
    threads: [(Thread, ThreadKeys); 2],
    writer: Person,
    other: Person,
    name: Name,
}

impl Scene {
    fn new() -> Self {
        let rng = &mut rng();
        let author = Person::new(rng);
        let key = VouchKey::random(author.id, 1, rng);
        let slot_key = key.slot_key();
        let circles = Circles { friends: vec![&slot_key], fof: vec![&slot_key], era: 0 };
        let threads = [(); 2].map(|()| {
            let body = PostBody::new(Audience::Public, CommentPolicy::Fof, Text::new("post"));
            let record = NewPost { body, public_replies: false, left_out: &[], circles: &circles }.seal(
                author.id,
                &author.keys,
                1,
                rng,
            );
            let thread = Thread::new(&Post::parse(&record.unwrap()).unwrap(), &[]).unwrap();
            let keys = thread.unlock(&Keyring::new([&key]), &UnlockCache::default());
            (thread, keys)
        });
        Self { threads, writer: Person::new(rng), other: Person::new(rng), name: "writer".into() }
    }

    fn by<'a>(&'a self, log_of: &'a Person, keys_of: &'a Person) -> Commenter<'a> {
        Commenter { log: &log_of.log, keys: &keys_of.keys, name: &self.name }
    }

    fn remark(&self) -> Remark {
        Remark::new(self.by(&self.writer, &self.writer), Text::new("words"), [None; 2], false, 5, &mut rng())
    }

    fn seal(&self, remark: &Remark, by: Commenter<'_>) -> Record {
        let (thread, keys) = &self.threads[0];
        remark.seal(by, thread, keys, 5, &mut rng()).unwrap()
    }

    fn writer_of(&self, record: &Record, thread: usize) -> Result<PersonaId, Error> {
        let (thread, keys) = &self.threads[thread];
        Comment::parse(record)?.verify(record, thread, keys).map(|(writer, _)| writer)
    }
}

#[test]
fn a_sealed_comment_proves_its_writer_to_readers_and_hides_them_from_carriers() {
    let scene = Scene::new();
    let record = scene.seal(&scene.remark(), scene.by(&scene.writer, &scene.writer));
    assert_eq!(scene.writer_of(&record, 0), Ok(scene.writer.id));
    for hidden in [&scene.writer.id.0[..], &scene.writer.keys.public().signer().0, b"words", b"writer"] {
        assert!(!record.bytes().windows(hidden.len()).any(|window| window == hidden));
    }
}

#[test]
fn a_reader_can_neither_write_in_anothers_name_nor_take_over_their_comment() {
    let scene = Scene::new();
    for impostor in [scene.by(&scene.writer, &scene.other), scene.by(&scene.other, &scene.other)] {
        assert!(scene.writer_of(&scene.seal(&scene.remark(), impostor), 0).is_err());
    }
    assert!(scene.remark().retract(&scene.other.keys, &scene.threads[0].0).is_none());
}

#[test]
fn a_comment_has_only_one_valid_retraction() {
    let scene = Scene::new();
    let (remark, thread) = (scene.remark(), &scene.threads[0].0);
    let retraction = remark.retract(&scene.writer.keys, thread).unwrap();
    assert_eq!(Retraction::parse(&retraction).unwrap().1, remark.id(thread.post));
    let signer = retraction_signer(&scene.writer.keys, &remark.origin);
    for (time_ms, padding) in [(1, &[][..]), (0, &[0][..])] {
        let payload = |_: &[u8]| [retraction.payload(), padding].concat();
        let other = Record::sign(Kind::RETRACTION, Topic::Wall(thread.author), &signer, time_ms, payload).unwrap();
        assert!(Retraction::parse(&other).is_err());
    }
}

#[test]
fn a_holder_of_both_write_keys_cannot_move_a_comment_to_another_post() {
    let scene = Scene::new();
    let [(from, from_keys), (to, to_keys)] = &scene.threads;
    let record = scene.seal(&scene.remark(), scene.by(&scene.writer, &scene.writer));
    let comment = Comment::parse(&record).unwrap();
    let inside = comment.open(&record, from, from_keys).unwrap();
    let secret = to_keys.reply_secret(to.post).unwrap();
    let moved = Record::sign(Kind::COMMENT, Topic::Wall(to.author), &write_signer(&secret), 5, |header| {
        let body = cipher::seal(&comment_key(&secret), header, &inside, &mut rng());
        codec::encode(&Comment {
            post: to.post,
            generation: to.post,
            handle: comment.handle,
            body,
            revision: Trailing(None),
        })
    });
    assert_eq!(scene.writer_of(&moved.unwrap(), 1), Err(Error::BadSignature("comment")));
}

#[test]
fn only_its_writer_can_add_a_mention_to_a_comment() {
    let scene = Scene::new();
    let (by, (thread, keys)) = (scene.by(&scene.writer, &scene.writer), &scene.threads[0]);
    let mut remark = scene.remark().edited(&Text::new("@other"));
    remark.added = AddedMentions::new(&[scene.other.id], &mut rng());
    // Any reader could make the second record, which lacks the signature on its number.
    for (seeds, counts) in [(std::slice::from_ref(by.keys), true), (&[], false)] {
        let record = remark.seal_with_seeds(by, seeds, (thread, keys), 5, &mut rng()).unwrap();
        let (_, inside) = Comment::parse(&record).unwrap().verify(&record, thread, keys).unwrap();
        assert_eq!(inside.remark.added.has(scene.other.id), counts);
    }
}

#[test]
fn a_reaction_is_one_visible_symbol() {
    assert!(["👍", "👩‍👩‍👧", "❤️", "!"].into_iter().all(is_reaction));
    assert!(!["", " ", "👍👍", "ok", "\u{1b}", "\u{202e}"].into_iter().any(is_reaction));
}

#[test]
fn whoever_has_the_write_key_cannot_give_a_comment_other_extras() {
    let scene = Scene::new();
    let (by, (thread, keys)) = (scene.by(&scene.writer, &scene.writer), &scene.threads[0]);
    let mentioning = |id| Extras::new(Vec::new(), Vec::new(), &Default::default(), &[PersonaId([id; 32])], &mut rng());
    let mut remark = scene.remark().with_extras(by, mentioning(1));
    let extras_of =
        |record: Record| Comment::parse(&record).unwrap().verify(&record, thread, keys).unwrap().1.remark.extras;
    assert!(extras_of(scene.seal(&remark, by)).unwrap().mentions(PersonaId([1; 32])));
    // The writer's signature is the same, so any reader could make this record.
    remark.extras = mentioning(2);
    assert_eq!(extras_of(scene.seal(&remark, by)), None);
}
