//! What a founder says about a tribe, and what its organisers do.

use twohop_node::{Audience::Fof, Pending, Target};

use crate::support::{
    tribes::{admit, gossip, tribe_of},
    world::{befriend, online},
};

#[tokio::test]
async fn an_organiser_removes_and_deletes_through_the_founders_node_and_sees_what_is_pending() {
    let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
    let all = [&ann, &bo, &cy, &di];
    let id = tribe_of(&all).await;
    let spam = di.tell(id, "spam");
    ann.node.set_organiser(id, bo.id(), true).unwrap();
    gossip(&all).await;
    assert!(bo.tribe_news().contains(&"You are an organiser of the tribe Family.".to_owned()));
    assert_eq!(cy.node.delete(Target::Post(spam)).unwrap_err().code(), "not_mine_to_delete");
    for (by, whom) in [(&cy, &di), (&bo, &ann)] {
        assert_eq!(by.node.remove_from_tribe(id, whom.id()).unwrap_err().code(), "not_founder");
    }
    bo.node.delete(Target::Post(spam)).unwrap();
    bo.node.remove_from_tribe(id, di.id()).unwrap();
    gossip(&[&bo, &cy]).await;
    assert!(
        matches!(bo.only_tribe().pending[..], [Pending::Delete { .. }, Pending::Remove { .. }])
            && cy.feed() == ["spam"]
    );
    gossip(&all).await;
    assert_eq!((bo.only_tribe().pending, cy.feed(), cy.member_names().len()), (vec![], vec![], 3));
    assert!(ann.tribe_news().contains(&"Di is no longer in the tribe Family.".to_owned()));

    // The order is not carried out again on a new seat.
    admit(&ann, id, &di).await;
    ann.node.rebuild().unwrap();
    gossip(&all).await;
    assert_eq!(cy.member_names().len(), 4);
}

#[tokio::test]
async fn an_order_dies_with_its_office_and_an_office_with_its_seat() {
    let [ann, bo, cy] = online(["Ann", "Bo", "Cy"]).await;
    let id = tribe_of(&[&ann, &bo, &cy]).await;
    ann.node.set_organiser(id, bo.id(), true).unwrap();
    gossip(&[&ann, &bo, &cy]).await;
    bo.node.remove_from_tribe(id, cy.id()).unwrap();
    for is_organiser in [false, true] {
        ann.node.set_organiser(id, bo.id(), is_organiser).unwrap();
        gossip(&[&ann, &bo, &cy]).await;
        assert_eq!(
            (ann.member_names().len(), bo.only_tribe().pending, bo.only_tribe().is_organiser),
            (3, vec![], is_organiser)
        );
    }
    ann.node.remove_from_tribe(id, bo.id()).unwrap();
    gossip(&[&ann, &bo, &cy]).await;
    admit(&ann, id, &bo).await;
    assert!(!bo.only_tribe().is_organiser);
}

#[tokio::test]
async fn an_organiser_pins_without_the_founder_and_a_pin_is_no_comment() {
    let [ann, bo, cy] = online(["Ann", "Bo", "Cy"]).await;
    let id = tribe_of(&[&ann, &bo, &cy]).await;
    let post = cy.tell(id, "the date");
    ann.node.set_organiser(id, bo.id(), true).unwrap();
    gossip(&[&ann, &bo, &cy]).await;
    assert_eq!(cy.node.pin(post, true).unwrap_err().code(), "not_organiser");
    assert_eq!(ann.node.pin(ann.post("on a wall", Fof), true).unwrap_err().code(), "not_in_tribe");
    let news = cy.node.notifications(100).unwrap();
    for is_pinned in [true, false] {
        bo.node.pin(post, is_pinned).unwrap();
        gossip(&[&bo, &cy]).await;
        let shown = cy.node.show(post).unwrap();
        assert_eq!(
            (shown.in_tribe.is_pinned, shown.comments, cy.only_tribe().pinned.len()),
            (is_pinned, 0, is_pinned.into())
        );
    }
    assert_eq!(cy.node.notifications(100).unwrap(), news);
}

#[tokio::test]
async fn a_name_and_a_description_reach_newcomers_and_two_tribes_may_share_the_name() {
    let [ann, bo, cy] = online(["Ann", "Bo", "Cy"]).await;
    let id = ann.node.create_tribe("Choir", false).unwrap().id;
    ann.node.describe_tribe(id, "Tuesdays").unwrap();
    admit(&ann, id, &bo).await;
    ann.node.rename_tribe(id, "Family").unwrap();
    let other = tribe_of(&[&cy, &bo]).await;
    gossip(&[&ann, &bo]).await;
    let [anns, cys] = [id, other].map(|id| bo.node.tribe(id).unwrap());
    assert_eq!([&anns.name, &cys.name, &anns.label].map(|it| it.as_str()), ["Family", "Family", "Family (Ann)"]);
    assert_eq!((anns.description.raw(), bo.node.resolve_tribe("family (cy)").unwrap()), ("Tuesdays", other));
    assert_eq!(
        ["Family", "Choir"].map(|it| bo.node.resolve_tribe(it).unwrap_err().code().to_owned()),
        ["ambiguous", "unknown_tribe"]
    );
}

#[tokio::test]
async fn an_offer_is_declined_taken_back_or_dies_with_its_tribe() {
    let [ann, bo] = online(["Ann", "Bo"]).await;
    befriend(&ann, &bo).await;
    let id = ann.node.create_tribe("Choir", false).unwrap().id;
    for end in 0..3 {
        ann.node.add_to_tribe(id, bo.id()).unwrap();
        ann.sync(&bo).await;
        let [offer] = bo.node.tribe_offers().unwrap().try_into().unwrap();
        assert_eq!(ann.only_tribe().asked.len(), 1);
        match end {
            0 => bo.node.decline_tribe_offer(&offer).unwrap(),
            1 => ann.node.remove_from_tribe(id, bo.id()).unwrap(),
            _ => ann.node.leave_tribe(id).unwrap(),
        }
        ann.sync(&bo).await;
        assert_eq!((bo.node.tribe_offers().unwrap(), ann.only_tribe().asked), (vec![], vec![]));
    }
    assert!(bo.only_tribe().is_put_away && ann.tribe_news() == ["Bo has said no to the tribe Choir."]);
}

#[tokio::test]
async fn a_tribe_that_i_have_left_is_put_away_and_comes_back_whole() {
    let [ann, bo] = online(["Ann", "Bo"]).await;
    let id = tribe_of(&[&ann, &bo]).await;
    ann.tell(id, "old news");
    gossip(&[&ann, &bo]).await;
    assert_eq!(bo.node.put_tribe_away(id, true).unwrap_err().code(), "still_in_tribe");
    bo.node.leave_tribe(id).unwrap();
    bo.node.put_tribe_away(id, true).unwrap();
    gossip(&[&ann, &bo]).await;
    assert_eq!((bo.feed(), bo.node.status().unwrap().unread, bo.reads_in(id).len()), (vec![], 0, 1));
    admit(&ann, id, &bo).await;
    assert_eq!(bo.feed(), ["old news"]);
}
