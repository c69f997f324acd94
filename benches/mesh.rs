//! What delivery costs once friends know each other and walls age. Linux only.
//!
//! Words after `--` pick parts: live, catch-up, burst, unvouch, sizes. Each `setting` below is read from the environment.

use std::{
    ops::Range,
    time::{Duration, Instant},
};

use tokio::task::JoinSet;
use twohop_lab::{Cluster, Member, Presence, Received, cpu_seconds, percentile};
use twohop_node::{Audience, Draft, Gates, Node, RecordId, Target};

const LONG_TEXT: usize = 16_000;
const SHORT_TEXT: usize = 280;
const COMMENT_TEXT: usize = 100;
const PATIENCE: Duration = Duration::from_secs(600);
/// Looking at every change would itself cost much of the time that a burst measures.
const POLL: Duration = Duration::from_millis(100);

type Pairs = Vec<(usize, usize)>;

/// Numbers with commas between them.
fn settings(name: &str, default: &[usize]) -> Vec<usize> {
    let Ok(list) = std::env::var(name) else { return default.to_vec() };
    let number = |word: &str| word.trim().parse().ok().filter(|&number| number > 0);
    let numbers: Option<_> = list.split(',').map(number).collect();
    numbers.unwrap_or_else(|| panic!("{name} is \"{list}\"; set it to a number above 0, such as {}", default[0]))
}

fn setting(name: &str, default: usize) -> usize {
    settings(name, &[default])[0]
}

fn text(bytes: usize) -> String {
    (0..bytes).map(|_| rand::random_range('a'..='z')).collect()
}

fn post(node: &Node, posts: usize, bytes: usize) -> Vec<RecordId> {
    node.post_all(&Vec::from_iter((0..posts).map(|_| Draft::new(text(bytes), Audience::Fof)))).unwrap()
}

fn readable(member: &Member) -> usize {
    member.node.status().unwrap().posts as usize
}

fn cpu() -> f64 {
    cpu_seconds().expect("processor time is known only on Linux")
}

fn clique(people: usize) -> Pairs {
    (0..people).flat_map(|a| (0..a).map(move |b| (a, b))).collect()
}

async fn people(count: usize) -> Cluster {
    Cluster::start((0..count).map(|number| format!("person {number}")).collect(), &|_| ()).await.unwrap()
}

async fn befriend(cluster: &mut Cluster, pairs: Pairs) {
    let vouches = pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
    cluster.connect(pairs, vouches, &|_| ()).await.unwrap();
}

/// Mutual friends who hold each other's keys and profiles, with `outsiders` more people who know nobody.
async fn friends(pairs: Pairs, count: usize, outsiders: usize) -> Cluster {
    let mut cluster = people(count + outsiders).await;
    befriend(&mut cluster, pairs).await;
    cluster.sync_until_quiet("Syncing", &|_| ()).await.unwrap();
    cluster
}

async fn go_live(cluster: &mut Cluster, members: Range<usize>) {
    cluster.set_presence(members, Presence::Live).await.unwrap();
    cluster.until_settled(PATIENCE).await.unwrap();
}

/// Hands records over without a network.
fn take_all(taker: &Member, givers: &[Member]) {
    givers.iter().for_each(|giver| _ = taker.node.import_records(giver.node.export_records().unwrap()).unwrap());
}

/// What a sync cost the one who dialled.
struct Cost {
    received: Received,
    disk_bytes: f64,
    seconds: f64,
}

async fn sync(member: &Member, with: Option<&Member>) -> Cost {
    let disk = || member.node.disk_bytes().unwrap() as f64;
    let (received, disk_before, started) = (member.received(), disk(), Instant::now());
    member.sync(with).await.unwrap();
    let seconds = started.elapsed().as_secs_f64();
    Cost { seconds, received: member.received() - received, disk_bytes: disk() - disk_before }
}

/// Long posts, one at a time, among running nodes. Two friends are the baseline, since no third can pass a copy on.
async fn live() {
    let posts = setting("LIVE_POSTS", 20);
    for count in [2].into_iter().chain(settings("LIVE_FRIENDS", &[10, 20]).into_iter().filter(|&count| count > 2)) {
        let mut cluster = friends(clique(count), count, 0).await;
        go_live(&mut cluster, 0..count).await;
        let (members, before, mut times) = (cluster.members(), cluster.received(), Vec::new());
        for author in (0..count).cycle().take(posts) {
            let (draft, started) = (Draft::new(text(LONG_TEXT), Audience::Fof), Instant::now());
            let id = members[author].node.post(&draft).unwrap();
            let readers = (0..count).filter(|&reader| reader != author);
            let waits = readers.map(|it| members[it].until(started + PATIENCE, move |node| Ok(node.show(id).is_ok())));
            for arrival in waits.collect::<JoinSet<_>>().join_all().await {
                times.push((arrival.unwrap().expect("a post did not arrive") - started).as_secs_f64() * 1e3);
            }
            // The spare copies of one post must not be cut short by the next.
            cluster.until_quiet(PATIENCE).await.unwrap();
        }
        let (received, deliveries) = (cluster.received() - before, times.len() as f64);
        println!(
            "live, {count} friends: {:.2} times the text and {:.2} bodies per reader and post; median {:.1} ms",
            received.bytes as f64 / deliveries / LONG_TEXT as f64,
            received.bodies as f64 / deliveries,
            percentile(times, 50).unwrap(),
        );
        cluster.stop().await;
    }
}

/// Latecomers fetch the same long posts, by turns from one friend and from all. Each figure is a median.
async fn catch_up() {
    let (holders, each, rounds) = (setting("HOLDERS", 9), setting("HELD_POSTS_EACH", 100), setting("ROUNDS", 3));
    let (count, posts) = (holders + 2 * rounds, holders * each);
    let pairs = clique(count).into_iter().filter(|&(_, lower)| lower < holders).collect();
    let cluster = friends(pairs, count, 0).await;
    let (holding, late) = cluster.members().split_at(holders);
    holding.iter().for_each(|holder| _ = post(&holder.node, each, LONG_TEXT));
    take_all(&holding[0], &holding[1..]);
    holding[1..].iter().for_each(|holder| take_all(holder, &holding[..1]));
    assert!(holding.iter().all(|holder| readable(holder) == posts));

    let mut costs = [Vec::new(), Vec::new()];
    for (number, reader) in late.iter().enumerate() {
        costs[number % 2].push(sync(reader, (number % 2 == 0).then_some(&holding[0])).await);
        assert_eq!(readable(reader), posts, "posts are missing");
    }
    let [one, all] = [(1, &costs[0]), (holders, &costs[1])].map(|(from, costs)| {
        let median = |figure: fn(&Cost) -> f64| percentile(costs.iter().map(figure).collect(), 50).unwrap();
        let (bytes, seconds) = (median(|it| it.received.bytes as f64), median(|it| it.seconds));
        println!(
            "catch-up, {posts} posts from {from}: {:.2} times their text and {:.2} bodies per post, in {seconds:.3} s",
            bytes / (posts * LONG_TEXT) as f64,
            median(|it| it.received.bodies as f64) / posts as f64,
        );
        (bytes, seconds)
    });
    println!("catch-up, {holders} against 1: {:.2} times the bytes, {:.2} the time", all.0 / one.0, all.1 / one.1);
    cluster.stop().await;
}

/// Everyone posts at once. The baseline is as many newcomers, who each fetch those posts from one friend.
async fn burst() {
    let (count, each) = (setting("BURST_FRIENDS", 20), setting("BURST_POSTS_EACH", 200));
    let (cap, posts) = (Duration::from_secs(setting("BURST_SECONDS", 250) as u64), count * each);
    let mut cluster = friends(clique(count), count, count).await;
    go_live(&mut cluster, 0..count).await;
    let post_at_once = move |number, node: &Node| Ok((number < count).then(|| post(node, each, SHORT_TEXT)));

    let (before, cpu_before, started) = (cluster.received(), cpu(), Instant::now());
    cluster.each("Posting", &|_| (), post_at_once).await.unwrap();
    let arrived = || cluster.members()[..count].iter().map(readable).sum::<usize>();
    while arrived() < count * posts && started.elapsed() < cap {
        tokio::time::sleep(POLL).await;
    }
    let seconds = started.elapsed().as_secs_f64();
    let is_settled = cluster.until_quiet(cap.saturating_sub(started.elapsed())).await.is_ok();
    let (live, received, arrived) = (cpu() - cpu_before, cluster.received() - before, arrived());
    println!(
        "burst, {count} friends with {each} posts each: {} after {seconds:.1} s, with {arrived} of {} posts in place; \
         {live:.2} s of CPU, {:.2} bodies per reader and post",
        if is_settled { "settled" } else { "NOT SETTLED" },
        count * posts,
        received.bodies as f64 / (posts * (count - 1)) as f64,
    );
    assert!(!is_settled || arrived == count * posts, "posts are missing");

    cluster.set_presence(0..count, Presence::Listening).await.unwrap();
    take_all(&cluster.members()[0], &cluster.members()[1..count]);
    befriend(&mut cluster, (count..2 * count).map(|newcomer| (0, newcomer)).collect()).await;
    let (members, cpu_before) = (cluster.members(), cpu());
    for newcomer in &members[count..] {
        sync(newcomer, Some(&members[0])).await;
        assert_eq!(readable(newcomer), posts, "posts are missing");
    }
    let (cold, cpu_before) = (cpu() - cpu_before, cpu());
    // The burst included the writing, and a cold sync does not.
    cluster.each("Posting", &|_| (), post_at_once).await.unwrap();
    let writing = cpu() - cpu_before;
    println!(
        "burst, against {cold:.2} s of CPU for {count} cold syncs: {}{:.2} times; {:.2} without the {writing:.2} s of writing",
        if is_settled { "" } else { "at least " },
        live / cold,
        (live - writing) / cold,
    );
    cluster.stop().await;
}

/// Person 0 with `mutuals` friends, and last a contact for whom nobody vouches.
async fn star(mutuals: usize) -> Cluster {
    assert!(mutuals >= 2, "this needs at least 2 mutual friends");
    let mut cluster = people(mutuals + 2).await;
    befriend(&mut cluster, (1..=mutuals).map(|friend| (0, friend)).collect()).await;
    cluster.connect(vec![(0, mutuals + 1)], Vec::new(), &|_| ()).await.unwrap();
    let members = cluster.members();
    take_all(&members[0], &members[1..=mutuals]);
    for carrier in [1, 2, mutuals + 1].repeat(2) {
        sync(&members[carrier], Some(&members[0])).await;
    }
    assert_eq!(members[0].node.reach(&[]).unwrap().mutual, mutuals);
    cluster
}

/// What one un-vouch costs those who carry an old wall. The baseline is their first fetch of its posts.
async fn unvouch() {
    let (mutuals, posts) = (setting("MUTUALS", 150), setting("WALL_POSTS", 2000));
    let cluster = star(mutuals).await;
    let [author, reader, .., unvouched, outsider] = cluster.members() else { unreachable!() };
    let oldest = post(&author.node, posts, SHORT_TEXT)[0];
    let walls = [sync(reader, Some(author)).await, sync(outsider, Some(author)).await];

    let started = Instant::now();
    author.node.unvouch(unvouched.node.id(), Gates::Rotate).unwrap();
    println!("unvouch, {mutuals} mutuals and {posts} posts: {:.2?} at the author", started.elapsed());
    for ((carrier, who), wall) in [(reader, "can"), (outsider, "cannot")].into_iter().zip(walls) {
        let cost = sync(carrier, Some(author)).await;
        let [fetched, wall_fetched] = [&cost, &wall].map(|it| it.received.bytes as f64 / 1e6);
        println!(
            "unvouch, at a carrier who {who} read: {fetched:.3} MB fetched and {:.3} MB of disk, in {:.2} s; \
             the posts took {wall_fetched:.3} MB and {:.3} MB",
            cost.disk_bytes / 1e6,
            cost.seconds,
            wall.disk_bytes / 1e6,
        );
    }
    assert_eq!((readable(reader), readable(outsider)), (posts, 0));
    assert_eq!(outsider.node.status().unwrap().locked as usize, posts);

    author.node.comment(Target::Post(oldest), "After the un-vouch").unwrap();
    for (friend, comments) in [(reader, 1), (unvouched, 0)] {
        sync(friend, Some(author)).await;
        let shown = friend.node.conversation(oldest).unwrap().thread.len();
        assert_eq!(shown, comments, "the wrong people read a later comment");
    }
    cluster.stop().await;
}

/// The mean size of short posts and of comments on them, at a friend who reads them.
async fn sizes() {
    let count = setting("SIZED_POSTS", 500);
    for mutuals in settings("SIZED_MUTUALS", &[25, 200]) {
        let cluster = star(mutuals).await;
        let [author, reader, commenter, ..] = cluster.members() else { unreachable!() };
        let report = async |what: &str, bytes: usize| {
            let held = || reader.node.export_records().unwrap().iter().map(Vec::len).sum::<usize>() as f64;
            let (before, cost) = (held(), sync(reader, Some(author)).await);
            let [record, wire, disk] =
                [held() - before, cost.received.bytes as f64, cost.disk_bytes].map(|total| total / count as f64);
            println!(
                "sizes, {mutuals} mutuals, a {what} of {bytes} bytes: {record:.0} as a record, {wire:.0} on the wire, {disk:.0} on disk"
            );
        };
        let posts = post(&author.node, count, SHORT_TEXT);
        report("post", SHORT_TEXT).await;
        sync(commenter, Some(author)).await;
        posts.iter().for_each(|&id| _ = commenter.node.comment(Target::Post(id), &text(COMMENT_TEXT)).unwrap());
        sync(commenter, Some(author)).await;
        report("comment", COMMENT_TEXT).await;
        assert!(posts.iter().all(|&id| reader.node.show(id).unwrap().comments == 1), "comments are missing");
        cluster.stop().await;
    }
}

#[tokio::main]
async fn main() {
    const PARTS: [&str; 5] = ["live", "catch-up", "burst", "unvouch", "sizes"];
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if let Some(word) = words.iter().find(|word| !PARTS.contains(&word.as_str())) {
        eprintln!("there is no part \"{word}\"; pick from {}", PARTS.join(", "));
        std::process::exit(2);
    }
    for part in PARTS.into_iter().filter(|part| words.is_empty() || words.iter().any(|word| word == part)) {
        match part {
            "live" => live().await,
            "catch-up" => catch_up().await,
            "burst" => burst().await,
            "unvouch" => unvouch().await,
            _ => sizes().await,
        }
    }
}
