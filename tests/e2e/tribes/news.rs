//! What a tribe notifies of, its polls, and a post that came too late.

use twohop_node::{Draft, FeedQuery, NewPoll, News, Seen, Target};

use super::membership::{admit, mingle, tribe_of};
use crate::support::world::{Person, online};

/// The unread news of posts, oldest first. It is then read.
fn heard(person: &Person) -> Vec<String> {
    let all = person.node.notifications(99).unwrap();
    person.node.mark_read(&Seen::Notifications(i64::MAX)).unwrap();
    let unread = all.into_iter().rev().filter(|it| it.unread && !matches!(it.news, News::Tribe { .. }));
    let words = |json: serde_json::Value| [&json["kind"], &json["text"]].map(|it| it.as_str().unwrap_or("")).join(": ");
    unread.map(|it| words(serde_json::json!(it))).collect()
}

#[tokio::test]
async fn a_post_notifies_unless_the_tribe_is_quiet_on_any_device_and_all_reaches_everyone() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    let tribe = tribe_of(&ann, &[&bob, &cat], false).await;
    let phone = cat.second_device().await;
    phone.node.set_quiet(tribe, true).unwrap();
    phone.settle_with_device(&cat).await;
    drop(phone);
    let post = ann.node.post(&Draft::new("at six, @allotment", tribe)).unwrap();
    let mut imported = Draft::new("long ago, @all", tribe);
    imported.created_at_ms = Some(1_500_000_000_000);
    ann.node.post(&imported).unwrap();
    for member in [&bob, &cat] {
        member.sync(&ann).await;
    }
    let state = |it: &Person| it.node.tribe(tribe).map(|tribe| (tribe.unread, tribe.is_quiet)).unwrap();
    assert_eq!([state(&ann), state(&bob), state(&cat)], [(0, false), (1, false), (1, true)]);
    assert_eq!([heard(&ann), heard(&bob), heard(&cat)], [vec![], vec!["tribe_post: at six, @allotment"], vec![]]);

    let second = ann.node.post(&Draft::new("read in the feed", tribe)).unwrap();
    ann.comment(post, "@All: seven");
    for member in [&bob, &cat] {
        member.sync(&ann).await;
    }
    bob.node.mark_read(&Seen::Posts(vec![second])).unwrap();
    assert_eq!([heard(&bob), heard(&cat)], [["mention: @All: seven"]; 2]);
    assert_eq!(state(&bob).0, 1);
}

#[tokio::test]
async fn the_history_that_a_newcomer_gets_notifies_of_nothing() {
    for has_history in [true, false] {
        let [ann, bob] = online(["ann", "bob"]).await;
        let tribe = tribe_of(&ann, &[], has_history).await;
        let old = ann.node.post(&Draft::new("old, @all", tribe)).unwrap();
        ann.comment(old, "old too, @all");
        admit(&ann, tribe, &bob).await;
        assert_eq!((bob.feed().len(), heard(&bob).len()), (usize::from(has_history), 0));
        ann.comment(old, "@all again");
        ann.node.post(&Draft::new("new", tribe)).unwrap();
        mingle(&[&ann, &bob]).await;
        let mut news = heard(&bob);
        news.sort();
        assert_eq!(news, ["mention: @all again", "tribe_post: new"][usize::from(!has_history)..]);
    }
}

#[tokio::test]
async fn a_vote_is_no_comment_and_its_thread_notifies_until_it_is_unfollowed() {
    let [ann, bob, cat] = online(["ann", "bob", "cat"]).await;
    let all = [&ann, &bob, &cat];
    let tribe = tribe_of(&ann, &[&bob, &cat], false).await;
    let mut draft = Draft::new("when?", tribe);
    draft.poll = Some(NewPoll { options: vec!["May".into(), "June".into()], is_multiple: true });
    let post = ann.node.post(&draft).unwrap();
    mingle(&all).await;
    _ = all.map(heard);
    bob.node.vote(post, &[0, 1]).unwrap();
    mingle(&all).await;
    assert!(all.map(heard).concat().is_empty() && ann.thread(post).is_empty() && ann.feed().len() == 1);

    for text in ["which month?", "which month, then?"] {
        ann.node.edit(Target::Post(post), text).unwrap();
        mingle(&all).await;
        assert_eq!(all.map(heard), [vec![], vec![format!("edit: {text}")], vec![]]);
    }
    let poll = cat.node.show(post).unwrap().poll.unwrap();
    assert_eq!((poll.voters, poll.options[0].votes, poll.options[1].by[0].id), (1, 1, bob.id()));

    bob.node.set_followed(post, false).unwrap();
    cat.node.set_followed(post, true).unwrap();
    ann.comment(post, "anyone?");
    mingle(&all).await;
    assert_eq!(all.map(heard), [vec![], vec![], vec!["thread: anyone?"]]);
}

#[tokio::test]
async fn a_post_from_before_i_heard_of_my_removal_stays_in_my_feed_as_not_sent() {
    let [mut ann, bob, mut cat, mut dan] = online(["ann", "bob", "cat", "dan"]).await;
    let tribe = tribe_of(&ann, &[&bob, &cat, &dan], false).await;
    bob.node.post(&Draft::new("in time", tribe)).unwrap();
    mingle(&[&bob, &ann, &cat]).await;
    ann.node.remove_from_tribe(tribe, bob.id()).unwrap();
    ann.sync(&dan).await;
    assert!(!ann.node.tribe(tribe).unwrap().is_change_owed);
    ann.go_offline().await;
    dan.go_offline().await;
    bob.node.post(&Draft::new("passed on", tribe)).unwrap();
    bob.sync(&cat).await;
    assert_eq!(cat.feed().len(), 2);
    cat.go_offline().await;
    bob.node.post(&Draft::new("only sealed", tribe)).unwrap();
    ann.go_online().await;
    mingle(&[&bob, &ann]).await;

    for tribe in [None, Some(tribe)] {
        let mut query = FeedQuery::default();
        (query.tribe, query.limit) = (tribe, 1);
        let mut shown = Vec::new();
        while let Some(post) = bob.node.feed(&query).unwrap().pop() {
            shown.push(format!("{} {}", post.text, post.is_unsent));
            query.before = Some(post.id);
        }
        assert_eq!(shown, ["only sealed true", "passed on true", "in time false"]);
    }
    assert_eq!(ann.feed(), ["in time"]);
    assert_eq!(bob.node.export(&tempfile::tempdir().unwrap().path().join("all")).unwrap().contents.posts, 3);
}

#[tokio::test]
async fn a_tribe_that_is_put_away_is_exported_all_the_same() {
    let [ann, bo] = online(["Ann", "Bo"]).await;
    let id = crate::support::tribes::tribe_of(&[&ann, &bo]).await;
    bo.tell(id, "mine");
    bo.node.leave_tribe(id).unwrap();
    bo.node.put_tribe_away(id, true).unwrap();
    let dir = tempfile::tempdir().unwrap();
    assert_eq!((bo.feed().len(), bo.node.export(&dir.path().join("all")).unwrap().contents.posts), (0, 1));
}
