//! What someone did in a tribe before they heard that its founder had changed.

use twohop_node::{Target, TribeRole};

use super::succession::one_tribe;
use crate::support::{
    tribes::{gossip, tribe_of},
    world::online,
};

#[tokio::test]
async fn whom_the_old_founders_stale_device_shuts_out_does_not_read_what_it_holds() {
    for (blocks, hands_on) in [(false, false), (true, false), (false, true)] {
        let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
        let id = tribe_of(&[&ann, &bo, &cy, &di]).await;
        let mut stale = ann.second_device().await;
        stale.settle_with_device(&ann).await;
        stale.go_offline().await;
        ann.node.hand_over(id, bo.id()).unwrap();
        gossip(&[&ann, &bo, &cy, &di]).await;
        if hands_on {
            bo.node.hand_over(id, di.id()).unwrap();
            gossip(&[&ann, &bo, &cy, &di]).await;
        }
        stale.go_online().await;
        if blocks { stale.node.block(cy.id()).map(drop) } else { stale.node.remove_from_tribe(id, cy.id()) }.unwrap();
        stale.tell(id, "not for Cy");
        for _ in 0..2 {
            stale.settle_with_device(&ann).await;
            gossip(&[&ann, &stale, &bo, &cy, &di]).await;
        }
        cy.take_all_from(&di);
        assert_eq!((di.feed(), cy.feed()), (vec!["not for Cy".into()], vec![]), "{blocks} {hands_on}");
        assert_eq!(bo.member_names(), ["Ann", "Bo", "Di"]);
    }
}

#[tokio::test]
async fn a_member_follows_though_a_stale_device_has_erased_the_successors_office() {
    for (is_hand_over, was_robbed) in [(true, false), (false, false), (true, true)] {
        let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
        if was_robbed {
            ann.node.replace_stolen_keys(None).unwrap();
        }
        let id = tribe_of(&[&ann, &bo, &cy, &di]).await;
        let stale = ann.second_device().await;
        stale.settle_with_device(&ann).await;
        if is_hand_over { ann.node.hand_over(id, bo.id()) } else { ann.node.set_organiser(id, bo.id(), true) }.unwrap();
        bo.take_all_from(&ann);
        if !is_hand_over {
            bo.node.take_over(id).unwrap();
        }
        ann.take_all_from(&bo);
        stale.node.without_catching_up().remove_from_tribe(id, cy.id()).unwrap();
        stale.sync(&di).await;
        for _ in 0..2 {
            stale.settle_with_device(&ann).await;
            gossip(&[&ann, &stale, &bo, &cy, &di]).await;
        }
        bo.tell(id, "from Bo");
        gossip(&[&bo, &di]).await;
        assert_eq!(
            (one_tribe(&[&bo, &di]).1, di.feed()),
            (bo.id(), vec!["from Bo".into()]),
            "{is_hand_over} {was_robbed}"
        );
        assert!(!di.member_names().contains(&"Cy".into()) && ann.node.held().unwrap().is_empty());
    }
}

#[tokio::test]
async fn what_answers_a_post_from_before_a_hand_over_can_be_taken_back_and_is_exported() {
    let [ann, bo, cy] = online(["Ann", "Bo", "Cy"]).await;
    let all = [&ann, &bo, &cy];
    let id = tribe_of(&all).await;
    let post = ann.tell(id, "before");
    gossip(&all).await;
    cy.node.react(Target::Post(post), "🎉").unwrap();
    gossip(&all).await;
    ann.node.hand_over(id, bo.id()).unwrap();
    gossip(&all).await;
    cy.comment(post, "after");
    let dir = tempfile::tempdir().unwrap();
    let exported = |name| cy.node.export(&dir.path().join(name)).map(|it| (it.contents.posts, it.contents.comments));
    let (first, again) = (cy.node.react(Target::Post(post), "👍"), cy.node.react(Target::Post(post), "👍"));
    let taken_back = ["👍", "🎉"].map(|it| cy.node.unreact(Target::Post(post), it).unwrap());
    gossip(&all).await;
    assert_eq!((first.unwrap() == again.unwrap(), taken_back, exported("one").unwrap()), (true, [true; 2], (1, 1)));
    assert_eq!(ann.node.show(post).unwrap().reactions, []);
}

#[tokio::test]
async fn a_rival_who_loses_still_makes_the_removal_that_their_post_waits_for() {
    let [ann, one, other, di, ed] = online(["Ann", "Bo", "Cy", "Di", "Ed"]).await;
    let id = tribe_of(&[&ann, &one, &other, &di, &ed]).await;
    [&one, &other].iter().for_each(|it| ann.node.set_organiser(id, it.id(), true).unwrap());
    gossip(&[&ann, &one, &other, &di, &ed]).await;
    let (winner, loser) = if one.id() < other.id() { (&one, &other) } else { (&other, &one) };
    [winner, loser].iter().for_each(|it| _ = it.node.take_over(id).unwrap());
    gossip(&[winner, &di, &ed]).await;
    loser.node.remove_from_tribe(id, ed.id()).unwrap();
    loser.tell(id, "not for Ed");
    loser.take_all_from(&di);
    gossip(&[loser, &di]).await;
    gossip(&[winner, loser, &di, &ed]).await;
    ed.take_all_from(&di);
    assert_eq!((di.feed(), ed.feed()), (vec!["not for Ed".into()], vec![]));
}

#[tokio::test]
async fn what_was_held_in_a_take_over_that_is_undone_stays_held() {
    let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
    let id = tribe_of(&[&ann, &bo, &cy, &di]).await;
    ann.node.set_organiser(id, bo.id(), true).unwrap();
    gossip(&[&ann, &bo, &cy, &di]).await;
    bo.node.take_over(id).unwrap();
    bo.node.remove_from_tribe(id, di.id()).unwrap();
    bo.tell(id, "not for Di");
    ann.node.set_organiser(id, bo.id(), false).unwrap();
    bo.take_all_from(&ann);
    gossip(&[&ann, &bo, &cy, &di]).await;
    assert_eq!((one_tribe(&[&bo, &di]).1, di.feed(), bo.node.held().unwrap().len()), (ann.id(), vec![], 1));
}

#[tokio::test]
async fn whoever_left_before_a_change_of_founder_loses_their_seat() {
    for is_hand_over in [false, true] {
        let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
        let id = tribe_of(&[&ann, &bo, &cy, &di]).await;
        if is_hand_over {
            ann.node.hand_over(id, bo.id()).unwrap();
            gossip(&[&ann, &bo]).await;
            cy.node.leave_tribe(id).unwrap();
            ann.take_all_from(&cy);
            gossip(&[&ann, &bo, &di]).await;
        } else {
            ann.node.set_organiser(id, bo.id(), true).unwrap();
            gossip(&[&ann, &bo, &cy, &di]).await;
            cy.node.leave_tribe(id).unwrap();
            bo.node.take_over(id).unwrap();
            gossip(&[&bo, &cy, &di]).await;
        }
        assert_eq!(cy.only_tribe().role, TribeRole::Left);
        assert!(!bo.member_names().contains(&"Cy".into()), "{is_hand_over}");
    }
}

#[tokio::test]
async fn nobody_is_let_in_while_the_tribe_is_being_handed_over() {
    let [ann, bo, ed, fay] = online(["Ann", "Bo", "Ed", "Fay"]).await;
    let id = tribe_of(&[&ann, &bo]).await;
    ed.node.join_tribe(&ann.node.tribe_invite(id).unwrap(), None).unwrap();
    fay.node.join_tribe(&ann.node.open_tribe_invite(id, Default::default()).unwrap().0, None).unwrap();
    ann.node.hand_over(id, bo.id()).unwrap();
    for asker in [&ed, &fay] {
        asker.sync_all().await;
    }
    let approved = ann.node.approve(id, ed.id()).map_err(|error| error.code().to_owned());
    assert_eq!((approved, ann.member_names()), (Err("being_handed_over".into()), vec!["Ann".into(), "Bo".into()]));
}

#[tokio::test]
async fn a_late_reply_goes_with_its_post_from_before_the_change() {
    let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
    let all = [&ann, &bo, &cy, &di];
    let id = tribe_of(&all).await;
    let post = cy.tell(id, "regretted");
    gossip(&all).await;
    ann.node.hand_over(id, bo.id()).unwrap();
    gossip(&all).await;
    cy.node.delete(Target::Post(post)).unwrap();
    let reply = di.comment(post, "quoting it");
    cy.take_all_from(&di);
    let kept = "SELECT count(*) FROM comments WHERE comment_id = ?";
    assert_eq!(cy.database().query_row(kept, [reply.0], |row| row.get::<_, u32>(0)).unwrap(), 0);
}

#[tokio::test]
async fn what_a_founder_in_between_has_deleted_goes_on_a_device_that_was_off() {
    let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
    let all = [&ann, &bo, &cy, &di];
    let id = tribe_of(&all).await;
    let post = cy.tell(id, "rude");
    gossip(&all).await;
    let mut spare = di.second_device().await;
    spare.settle_with_device(&di).await;
    spare.go_offline().await;
    ann.node.hand_over(id, bo.id()).unwrap();
    gossip(&all).await;
    bo.node.delete(Target::Post(post)).unwrap();
    bo.node.hand_over(id, cy.id()).unwrap();
    gossip(&all).await;
    spare.go_online().await;
    spare.settle_with_device(&di).await;
    assert_eq!((di.feed(), spare.feed()), (vec![], vec![]));
}

#[tokio::test]
async fn a_newcomer_is_not_said_to_read_what_came_before_the_change() {
    let [ann, bo, fay] = online(["Ann", "Bo", "Fay"]).await;
    let id = tribe_of(&[&ann, &bo]).await;
    let post = ann.tell(id, "before");
    ann.node.hand_over(id, bo.id()).unwrap();
    gossip(&[&ann, &bo]).await;
    crate::support::tribes::admit(&bo, bo.only_tribe().id, &fay).await;
    let mentions = bo.node.mentions_in_comment(Target::Post(post), "@Ann @Fay").unwrap();
    let question = twohop_app::wording::organisers::confirm_open(&bo.only_tribe(), Default::default());
    let is_promised = question.detail.contains("earlier posts");
    assert_eq!((Vec::from_iter(mentions.iter().map(|it| it.can_read)), is_promised), (vec![true, false], false));
}
