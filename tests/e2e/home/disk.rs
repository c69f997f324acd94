//! Quotas and pruning.

use twohop_node::{Audience::*, Clock, Draft, Error, PruneLimits};

use crate::support::{
    harness::Ran,
    world::{Person, befriend, noise, online},
};

fn post_many(person: &Person, count: usize, bytes: usize) -> Vec<twohop_node::RecordId> {
    person.node.post_all(&vec![Draft::new("x".repeat(bytes), Public); count]).unwrap()
}

fn file_size(person: &Person) -> u64 {
    let size =
        |suffix| person.home.dir().join(format!("{}.db{suffix}", person.id())).metadata().map_or(0, |it| it.len());
    size("") + size("-wal")
}

#[tokio::test]
async fn pruning_by_age_shrinks_the_file_and_what_went_is_not_fetched_again() {
    let ([ann], mut old) = (online(["ann"]).await, Person::with_clock("old", Clock::new(|| 1000)));
    old.go_online().await;
    befriend(&ann, &old).await;
    let posts = post_many(&old, 1000, 2000);
    let mine = ann.post("mine", Fof);
    ann.sync(&old).await;
    ann.comment(posts[0], "answered");
    old.node.send_message(ann.id(), "a message").unwrap();
    ann.sync(&old).await;

    let (before, mut limits) = (file_size(&ann), PruneLimits::default());
    limits.before_ms = Some(u64::MAX);
    assert_eq!(ann.node.prune(limits).unwrap().posts, 999);
    assert!(file_size(&ann) < before / 3, "{} of {before}", file_size(&ann));
    assert!(ann.node.show(mine).is_ok() && ann.thread(posts[0]) == ["answered"]);
    assert_eq!(ann.node.messages(None, 9).unwrap().len(), 1);
    assert!(matches!(ann.node.show(posts[1]), Err(Error::Pruned)));

    old.comment(posts[1], "on a pruned post");
    old.post("the key still opens this", Friends);
    assert_eq!([ann.sync(&old).await.received, ann.sync(&old).await.received], [2, 0]);
    assert_eq!((ann.feed().len(), ann.node.status().unwrap().waiting), (3, 0));
}

#[tokio::test]
async fn pruning_by_size_drops_fetched_files_first_then_the_oldest_posts_and_never_my_own() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let (posts, theirs, mine) =
        (post_many(&bob, 100, 30_000), bob.post_file(&noise(4_000_000), Fof), ann.post_file(b"mine", Fof));
    ann.sync(&bob).await;
    ann.fetch(theirs).await.unwrap();
    let prune_to = |most_bytes| {
        let mut limits = PruneLimits::default();
        limits.most_bytes = Some(most_bytes);
        ann.node.prune(limits).unwrap()
    };
    let pruned = prune_to(5_000_000);
    assert_eq!((pruned.files, pruned.posts), (1, 0));
    assert!((1_900_000..=2_000_000).contains(&prune_to(2_000_000).bytes_after));
    assert!(ann.node.show(posts[0]).is_err() && ann.node.show(posts[99]).is_ok());
    let out_of_reach = prune_to(0);
    assert_eq!((out_of_reach.posts, ann.node.show(posts[99]).is_ok()), (0, true));
    prune_to(out_of_reach.least_bytes.unwrap());
    assert_eq!((ann.feed().len(), ann.fetch(mine).await.unwrap()), (1, b"mine".to_vec()));
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn pruning_ten_times_the_posts_writes_about_as_much_for_each() {
    let mut bytes_for_each = Vec::new();
    for posts in [2000, 20_000] {
        let [ann, bob] = online(["ann", "bob"]).await;
        befriend(&ann, &bob).await;
        post_many(&bob, posts, 20);
        ann.sync(&bob).await;
        // A shell's figures include those of the commands that it has waited for.
        let mut shell = std::process::Command::new("sh");
        let script = "\"$0\" --home \"$1\" prune --max-size $2 --json && grep wchar /proc/$$/io";
        shell.args(["-c", script, env!("CARGO_BIN_EXE_twohop")]).arg(ann.home.dir());
        let mut limits = PruneLimits::default();
        limits.most_bytes = Some(0);
        shell.arg(format!("{}B", ann.node.prune(limits).unwrap().least_bytes.unwrap() + 100_000));
        let printed = Ran::of(shell.env("TWOHOP_NET", "loopback"), b"").ok();
        let (pruned, written) = printed.split_once("wchar:").unwrap();
        let dropped = serde_json::from_str::<serde_json::Value>(pruned).unwrap()["posts"].as_u64().unwrap();
        assert!(dropped > posts as u64 * 3 / 4, "{pruned}");
        bytes_for_each.push(written.trim().parse::<u64>().unwrap() / dropped);
    }
    assert!(2 * bytes_for_each[1] < 3 * bytes_for_each[0], "{bytes_for_each:?}");
}

#[tokio::test]
async fn past_a_quota_the_oldest_posts_go_and_news_of_keys_still_comes() {
    let [mut ann, bob, stranger] = online(["ann", "bob", "stranger"]).await;
    ann.configure("author_quota = \"200kB\"\nstrangers_quota = \"50kB\"").await;
    befriend(&ann, &bob).await;
    let posts = post_many(&bob, 50, 10_000);
    bob.node.rotate().unwrap();
    bob.post("under the new key", Friends);
    post_many(&stranger, 20, 10_000);
    stranger.vouch(&ann);
    for peer in [&bob, &stranger] {
        peer.sync(&ann).await;
        assert_eq!(peer.sync(&ann).await.sent, 0);
    }
    assert!(ann.node.show(posts[0]).is_err() && ann.node.show(posts[49]).is_ok());
    assert_eq!(ann.feed()[0], "under the new key");
    assert!((10..20).contains(&ann.feed().len()));
    assert!(ann.reads_from(&stranger).is_empty());
    assert_eq!(ann.node.vouches().unwrap().received.len(), 2);
    ann.follow(&stranger);
    ann.sync(&stranger).await;
    assert!(!ann.reads_from(&stranger).is_empty());
}

#[tokio::test]
async fn a_flood_of_comments_does_not_push_the_authors_posts_out() {
    let [mut carrier, author] = online(["carrier", "author"]).await;
    carrier.configure("author_quota = \"300kB\"").await;
    befriend(&carrier, &author).await;
    let posts = post_many(&author, 10, 5000);
    author.comment(posts[9], "short");
    (0..20).for_each(|_| _ = author.comment(posts[9], &"x".repeat(30_000)));
    carrier.sync(&author).await;
    assert_eq!((carrier.feed().len(), carrier.thread(posts[9])[0].as_str()), (10, "short"));
    assert!(carrier.thread(posts[9]).len() < 10);
}
