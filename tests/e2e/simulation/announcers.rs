//! Running nodes on a random graph, among friends who announce records and then stall, lie or pry.

use std::{collections::BTreeSet, sync::Arc};

use iroh::endpoint::Connection;
use rand::{RngExt, SeedableRng, rngs::StdRng, seq::IndexedRandom};
use tokio::sync::watch;
use twohop_node::{Audience, PersonaId, RecordId, VouchMode};
use twohop_protocol::{
    record::{Record, Topic},
    wire::{Batch, Buckets, List, Request, RoundReply, fingerprint_of_names},
};

use crate::{
    net::live::{befriend_live, live},
    support::{
        raw_peer::{RawPeer, RawStream},
        world::{Person, setting},
    },
};

#[derive(Debug, Clone, Copy)]
enum Fault {
    Stalls,
    SendsOtherBytes,
    SendsNothing,
}

#[derive(Default)]
struct Heard {
    topics: BTreeSet<Topic>,
    ids: BTreeSet<RecordId>,
    asked_for: BTreeSet<RecordId>,
}

/// Someone whom one person vouches for, connected to them.
struct Announcer {
    connection: Connection,
    heard: Arc<watch::Sender<Heard>>,
    _peer: RawPeer,
}

impl Announcer {
    async fn beside(host: &Person, fault: Fault) -> Self {
        let peer = RawPeer::new().await;
        drop(peer.greet(host).await);
        host.node.add_known_contact(peer.id(), None).unwrap();
        host.node.vouch(peer.id(), VouchMode::Current).unwrap();
        let (connection, heard) = (peer.greet(host).await, Arc::new(watch::Sender::default()));
        tokio::spawn(Self::answer(
            connection.clone(),
            fault,
            peer.public_post("not what was asked for"),
            heard.clone(),
        ));
        let announcer = Self { connection, heard, _peer: peer };
        assert_eq!(announcer.request(&Request::Stay).await.receive().await, Some(true));
        announcer
    }

    async fn answer(connection: Connection, fault: Fault, other: Record, heard: Arc<watch::Sender<Heard>>) {
        let (mut stalled, nothing) = (Vec::new(), Buckets::of(&[]).fingerprint(fingerprint_of_names(&[]), &[]));
        let hear = |topic, ids: &[RecordId]| {
            heard.send_modify(|heard| {
                heard.topics.insert(topic);
                heard.ids.extend(ids);
            })
        };
        while let Ok((send, receive)) = connection.accept_bi().await {
            let mut stream = RawStream(send, receive);
            match stream.receive().await {
                Some(Request::Have(List(topics))) => {
                    topics.iter().for_each(|(topic, List(ids))| hear(*topic, ids));
                    stream.send(&true).await;
                }
                Some(Request::Push(List(records))) => {
                    records
                        .iter()
                        .filter_map(|it| Record::claimed_place(it))
                        .for_each(|(id, topic)| hear(topic, &[id]));
                    stream.send(&true).await;
                }
                Some(Request::Get(List(ids))) => {
                    heard.send_modify(|heard| heard.asked_for.extend(ids));
                    match fault {
                        Fault::Stalls => stalled.push(stream),
                        Fault::SendsNothing => stream.send(&Batch::default()).await,
                        Fault::SendsOtherBytes => {
                            stream.send(&Batch::pack(vec![other.clone()])).await;
                            stream.send(&Batch::default()).await;
                        }
                    }
                }
                Some(Request::Round(_)) => {
                    stream
                        .send(&RoundReply::Begun {
                            offer: nothing,
                            pulling: twohop_protocol::wire::Pulling::No,
                            seen: None,
                            glance: None,
                        })
                        .await
                }
                _ => stalled.push(stream),
            }
        }
    }

    async fn request(&self, request: &Request) -> RawStream {
        let mut stream = RawStream::open(&self.connection).await;
        stream.send(request).await;
        stream
    }

    async fn until(&self, condition: impl Fn(&Heard) -> bool) {
        let mut heard = self.heard.subscribe();
        tokio::select! {
            held = heard.wait_for(condition) => drop(held.unwrap()),
            cause = self.connection.closed() => panic!("the node hung up: {cause}"),
        }
    }
}

async fn run(seed: u64) {
    println!("SEED={seed}");
    let (mut rng, mut people) = (StdRng::seed_from_u64(seed), live(["a", "b", "c", "d", "e", "f"]).await);
    // A path, so that the ends are far apart, and a chord.
    let chord = rng.random_range(2..4);
    let edges: Vec<_> = (1..people.len()).map(|at| (at - 1, at)).chain([(chord, chord + 2)]).collect();
    let friends_of = |me| edges.iter().filter_map(move |&(a, b)| (a == me).then_some(b).or((b == me).then_some(a)));
    for &(a, b) in &edges {
        befriend_live(&people[a], &people[b]).await;
    }
    for (me, person) in people.iter().enumerate() {
        let post = person.post("hello", Audience::Fof);
        for reader in friends_of(me).flat_map(friends_of) {
            people[reader].until(async |it| it.node.show(post).is_ok()).await;
        }
    }

    for fault in [Fault::Stalls, Fault::SendsOtherBytes, Fault::SendsNothing] {
        // The victim gets the author's posts only by an announcement, from the friend between them.
        let (author, victim) = *[(0, 2), (2, 0), (1, 3), (3, 1)].choose(&mut rng).unwrap();
        people[author].go_offline().await;
        let (wall, post) = (Topic::Wall(people[author].id()), people[author].post("held back", Audience::Fof));
        let announcer = Announcer::beside(&people[victim], fault).await;
        let have = Request::Have(List(vec![(wall, List(vec![post]))]));
        assert_eq!(announcer.request(&have).await.receive().await, Some(true));
        announcer.until(|heard| heard.asked_for.contains(&post)).await;
        people[author].go_live().await;
        people[victim].until(async |it| it.node.show(post).is_ok()).await;
        assert!(
            announcer.connection.close_reason().is_none(),
            "the post came only once a peer that {fault:?} was given up"
        );

        // The victim holds the author's wall, which is not on offer to someone whom only the victim knows.
        let own = people[victim].post("for my friends", Audience::Friends);
        announcer.until(|heard| heard.ids.contains(&own)).await;
        let offered: Vec<PersonaId> = friends_of(victim).chain([victim]).map(|it| people[it].id()).collect();
        for topic in &announcer.heard.borrow().topics {
            let is_offered = offered.contains(&topic.owner())
                && (topic.owner() == people[victim].id() || matches!(topic, Topic::Wall(_)));
            assert!(is_offered, "leak: {topic:?} was announced");
        }
        let mut asking = announcer.request(&Request::Get(List(vec![post, own]))).await;
        let sent = asking.receive::<Batch>().await.unwrap().unpack().unwrap();
        assert_eq!(Vec::from_iter(sent.iter().map(|it| Record::claimed_place(it).unwrap().0)), [own]);
        announcer.connection.close(0u32.into(), b"");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn nobody_holds_a_record_back_or_hears_of_one_that_is_not_on_offer() {
    for seed in (setting("SEED", 1)..).take(setting("SEEDS", 1) as usize) {
        run(seed).await;
    }
}
