//! Life after the founder.

use twohop_node::{PersonaId, Target, TribeId, TribeRole};

use crate::support::{
    tribes::{admit, gossip, tribe_of},
    world::{Person, online, stopped_clock},
};

pub(super) fn one_tribe(people: &[&Person]) -> (TribeId, PersonaId) {
    let mut seen = Vec::from_iter(people.iter().map(|it| (it.only_tribe().id, it.only_tribe().founder.id)));
    seen.dedup();
    assert_eq!(seen.len(), 1);
    seen[0]
}

#[tokio::test]
async fn after_a_hand_over_all_see_one_tribe_with_its_history_and_the_heir_decides() {
    let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
    let all = [&ann, &bo, &cy, &di];
    let old = tribe_of(&all).await;
    let before = di.tell(old, "before");
    ann.node.rename_tribe(old, "The Lees").unwrap();
    ann.node.describe_tribe(old, "All of us").unwrap();
    gossip(&all).await;
    ann.node.pin(before, true).unwrap();
    ann.node.hand_over(old, bo.id()).unwrap();
    gossip(&[&ann, &bo]).await;
    // Cy hears of it from Ann alone, and Di writes before she has heard.
    di.tell(old, "meanwhile");
    gossip(&[&ann, &cy]).await;
    assert_eq!(one_tribe(&[&ann, &bo, &cy]).1, bo.id());
    gossip(&all).await;
    let (new, tribe) = (one_tribe(&all).0, cy.only_tribe());
    assert_eq!((tribe.name.as_str(), tribe.description.raw(), tribe.pinned), ("The Lees", "All of us", vec![before]));
    assert_eq!(cy.member_names(), ["Ann", "Bo", "Cy", "Di"]);
    assert!(cy.tribe_news().contains(&"Bo runs the tribe The Lees now.".to_owned()));
    assert_eq!(ann.node.remove_from_tribe(old, cy.id()).unwrap_err().code(), "not_founder");

    bo.node.remove_from_tribe(new, di.id()).unwrap();
    ann.node.leave_tribe(new).unwrap();
    gossip(&all).await;
    cy.tell(old, "after");
    cy.comment(before, "an answer");
    gossip(&all).await;
    assert_eq!(bo.reads_in(new), ["after", "before", "meanwhile"]);
    assert_eq!(bo.thread(before), ["an answer"]);
    for gone in [&ann, &di] {
        gone.take_all_from(&cy);
        assert_eq!((gone.reads_in(new), gone.thread(before)), (vec!["before".into(), "meanwhile".into()], vec![]));
    }
    assert_eq!([&ann, &di].map(|it| it.only_tribe().role), [TribeRole::Left, TribeRole::Removed]);
    bo.node.delete(Target::Post(before)).unwrap();
    gossip(&[&bo, &cy]).await;
    assert_eq!(cy.reads_in(new), ["after", "meanwhile"]);
}

#[tokio::test]
async fn only_an_organiser_takes_over_and_the_founders_device_reads_no_more() {
    let [ann, bo, cy] = online(["Ann", "Bo", "Cy"]).await;
    let old = tribe_of(&[&ann, &bo, &cy]).await;
    ann.node.set_organiser(old, bo.id(), true).unwrap();
    gossip(&[&ann, &bo, &cy]).await;
    assert_eq!(cy.node.take_over(old).unwrap_err().code(), "not_organiser");
    let new = bo.node.take_over(old).unwrap();
    gossip(&[&bo, &cy]).await;
    cy.tell(old, "without Ann");
    gossip(&[&ann, &bo, &cy]).await;
    ann.take_all_from(&cy);
    assert_eq!((one_tribe(&[&bo, &cy]), bo.reads_in(old)), ((new, bo.id()), vec!["without Ann".into()]));
    assert_eq!((ann.only_tribe().role, ann.only_tribe().founder.id, ann.feed()), (TribeRole::Removed, bo.id(), vec![]));

    admit(&bo, new, &ann).await;
    gossip(&[&ann, &bo, &cy]).await;
    assert_eq!((one_tribe(&[&ann, &bo, &cy]).0, ann.feed()), (new, vec!["without Ann".into()]));
}

#[tokio::test]
async fn two_who_take_over_at_once_end_in_one_tribe_with_both_sides_changes() {
    let [ann, bo, cy, di, ed, new_at_bo, new_at_cy] = online(["Ann", "Bo", "Cy", "Di", "Ed", "Fay", "Gus"]).await;
    let old = tribe_of(&[&ann, &bo, &cy, &di, &ed]).await;
    [&bo, &cy].iter().for_each(|it| ann.node.set_organiser(old, it.id(), true).unwrap());
    gossip(&[&ann, &bo, &cy, &di, &ed]).await;
    let [at_bo, at_cy] = [&bo, &cy].map(|it| it.node.take_over(old).unwrap());
    admit(&bo, at_bo, &new_at_bo).await;
    admit(&cy, at_cy, &new_at_cy).await;
    // The one who will lose removes Ed.
    let (loser, its_newcomer) = if bo.id() < cy.id() { (&cy, &new_at_cy) } else { (&bo, &new_at_bo) };
    loser.node.remove_from_tribe(old, ed.id()).unwrap();
    gossip(&[loser, its_newcomer, &di]).await;
    di.tell(old, "at the loser");
    let stay = [&bo, &cy, &di, &new_at_bo, &new_at_cy];
    gossip(&stay).await;
    let (one, founder) = one_tribe(&stay);
    assert_eq!(
        (founder, di.member_names()),
        (bo.id().min(cy.id()), ["Bo", "Cy", "Di", "Fay", "Gus"].map(String::from).into())
    );
    its_newcomer.tell(one, "together");
    gossip(&[&stay[..], &[&ed]].concat()).await;
    ed.take_all_from(&di);
    assert!(stay.iter().all(|it| it.reads_in(one).contains(&"together".into())) && ed.feed().is_empty());
    assert_eq!([&bo, &cy].map(|it| it.reads_in(one).len()), [2, 2]);
}

#[tokio::test]
async fn an_organiser_who_was_removed_wins_over_nobody_for_longer_than_they_are_stale() {
    let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
    let id = tribe_of(&[&ann, &bo, &cy, &di]).await;
    ann.node.set_organiser(id, bo.id(), true).unwrap();
    gossip(&[&ann, &bo, &cy, &di]).await;
    ann.node.remove_from_tribe(id, bo.id()).unwrap();
    gossip(&[&ann, &cy]).await;
    bo.node.take_over(id).unwrap();
    gossip(&[&bo, &di]).await;
    assert_eq!(di.only_tribe().founder.id, bo.id());
    gossip(&[&ann, &cy, &di]).await;
    di.tell(id, "without Bo");
    gossip(&[&ann, &bo, &cy, &di]).await;
    bo.take_all_from(&di);
    assert_eq!(
        (one_tribe(&[&ann, &cy, &di]), cy.feed(), bo.feed()),
        ((id, ann.id()), vec!["without Bo".into()], vec![])
    );
}

#[tokio::test]
async fn an_organiser_whom_the_successor_has_removed_cannot_claim_the_earlier_tribe() {
    let [ann, one, other, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
    let id = tribe_of(&[&ann, &one, &other, &di]).await;
    [&one, &other].iter().for_each(|it| ann.node.set_organiser(id, it.id(), true).unwrap());
    gossip(&[&ann, &one, &other, &di]).await;
    // The late one would win by rank.
    let (first, late) = if one.id() > other.id() { (&one, &other) } else { (&other, &one) };
    first.node.take_over(id).unwrap();
    first.node.remove_from_tribe(id, late.id()).unwrap();
    gossip(&[first, &di]).await;
    late.node.take_over(id).unwrap();
    di.take_all_from(late);
    gossip(&[first, late, &di]).await;
    di.tell(id, "still ours");
    gossip(&[first, late, &di]).await;
    late.take_all_from(&di);
    assert_eq!(
        (one_tribe(&[first, &di]).1, first.feed(), late.feed()),
        (first.id(), vec!["still ours".into()], vec![])
    );
}

#[tokio::test]
async fn a_removal_that_the_successor_had_not_heard_of_stands() {
    let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
    let id = tribe_of(&[&ann, &bo, &cy, &di]).await;
    ann.node.set_organiser(id, bo.id(), true).unwrap();
    gossip(&[&ann, &bo, &cy, &di]).await;
    ann.node.remove_from_tribe(id, di.id()).unwrap();
    gossip(&[&ann, &cy]).await;
    bo.node.take_over(id).unwrap();
    gossip(&[&bo, &cy]).await;
    cy.tell(id, "not for Di");
    gossip(&[&bo, &cy, &di]).await;
    di.take_all_from(&cy);
    assert_eq!(
        (bo.member_names(), bo.feed(), di.feed()),
        (vec!["Bo".into(), "Cy".into()], vec!["not for Di".into()], vec![])
    );
}

#[tokio::test]
async fn a_second_device_and_a_rebuild_follow_too() {
    let [ann, bo, cy] = online(["Ann", "Bo", "Cy"]).await;
    let id = tribe_of(&[&ann, &bo, &cy]).await;
    let spare = bo.second_device().await;
    spare.settle_with_device(&bo).await;
    cy.tell(id, "before");
    ann.node.hand_over(id, bo.id()).unwrap();
    // Each of the heir's devices hears of it alone, and founds a tribe.
    let founded = [&bo, &spare].map(|device| {
        device.take_all_from(&ann);
        device.only_tribe().id
    });
    assert!(founded[0] != founded[1] && !founded.contains(&id));
    for _ in 0..2 {
        spare.settle_with_device(&bo).await;
        gossip(&[&ann, &bo, &cy]).await;
    }
    cy.node.rebuild().unwrap();
    let (new, founder) = one_tribe(&[&ann, &bo, &spare, &cy]);
    assert_eq!(
        (founder, spare.reads_in(new), cy.reads_in(new)),
        (bo.id(), vec!["before".into()], vec!["before".into()])
    );
}

#[tokio::test]
async fn a_successors_other_device_that_hears_of_it_from_a_member_runs_the_tribe_too() {
    for both_take_over in [false, true] {
        let [ann, bo, cy] = online(["Ann", "Bo", "Cy"]).await;
        let id = tribe_of(&[&ann, &bo, &cy]).await;
        ann.node.set_organiser(id, bo.id(), true).unwrap();
        gossip(&[&ann, &bo, &cy]).await;
        let spare = bo.second_device().await;
        spare.settle_with_device(&bo).await;
        bo.node.take_over(id).unwrap();
        if both_take_over {
            spare.node.take_over(id).unwrap();
        }
        cy.tell(id, "from Cy");
        for device in [&bo, &spare, &bo, &spare] {
            for _ in 0..4 {
                device.sync(&cy).await;
            }
        }
        assert_eq!([&bo, &spare].map(|it| it.only_tribe().role), [TribeRole::Founder; 2]);
        let new = one_tribe(&[&bo, &spare, &cy]).0;
        assert_eq!(spare.member_names(), ["Bo", "Cy"]);
        spare.tell(new, "from the spare");
        spare.settle_with_device(&bo).await;
        gossip(&[&bo, &cy]).await;
        assert_eq!(cy.reads_in(new), ["from Cy", "from the spare"]);
    }
}

#[tokio::test]
async fn what_an_organiser_had_asked_for_is_done_under_the_next_founder() {
    for is_hand_over in [false, true] {
        let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
        let id = tribe_of(&[&ann, &bo, &cy, &di]).await;
        ann.node.set_organiser(id, bo.id(), true).unwrap();
        let rude = di.tell(id, "rude");
        gossip(&[&ann, &bo, &cy, &di]).await;
        bo.node.delete(Target::Post(rude)).unwrap();
        bo.node.remove_from_tribe(id, di.id()).unwrap();
        if is_hand_over {
            ann.node.hand_over(id, cy.id()).unwrap();
            gossip(&[&ann, &cy]).await;
        } else {
            bo.node.take_over(id).unwrap();
        }
        gossip(&[&bo, &cy]).await;
        bo.tell(id, "not for Di");
        gossip(&[&bo, &cy, &di]).await;
        di.take_all_from(&cy);
        assert_eq!(cy.feed(), ["not for Di"]);
        assert!(!di.feed().contains(&"not for Di".into()));
        assert!(is_hand_over || di.only_tribe().role == TribeRole::Removed);
    }
}

#[tokio::test]
async fn a_replaced_founder_can_object_for_a_week() {
    for (days, removes) in [(6, false), (8, false), (8, true)] {
        let (clock, now_ms) = stopped_clock(1_800_000_000_000);
        let mut people = ["Ann", "Bo", "Cy", "Di"].map(|name| Person::with_clock(name, clock.clone()));
        for person in &mut people {
            person.go_online().await;
        }
        let [ann, bo, cy, newcomer] = &people;
        let id = tribe_of(&[ann, bo, cy]).await;
        ann.node.set_organiser(id, bo.id(), true).unwrap();
        gossip(&[ann, bo, cy]).await;
        admit(bo, bo.node.take_over(id).unwrap(), newcomer).await;
        gossip(&[bo, cy]).await;
        let meanwhile = cy.tell(id, "meanwhile");
        now_ms.fetch_add(days * 86_400_000, std::sync::atomic::Ordering::Relaxed);
        if removes { ann.node.remove_from_tribe(id, bo.id()) } else { ann.node.set_organiser(id, bo.id(), false) }
            .unwrap();
        gossip(&[ann, cy]).await;
        gossip(&[ann, bo, cy]).await;
        let (founder, is_undone) = (one_tribe(&[bo, cy]).1, days < 7);
        assert_eq!(founder, if is_undone { ann.id() } else { bo.id() });
        assert_eq!(cy.node.show(meanwhile).unwrap().is_unsent, is_undone);
        newcomer.sync_all().await;
        assert_eq!(newcomer.only_tribe().role, if is_undone { TribeRole::Removed } else { TribeRole::Member });
    }
}

#[tokio::test]
async fn a_removal_that_was_owed_when_the_heir_took_the_tribe_is_made_before_the_next_post() {
    for blocks in [false, true] {
        let [ann, bo, cy, di] = online(["Ann", "Bo", "Cy", "Di"]).await;
        let id = tribe_of(&[&ann, &bo, &cy, &di]).await;
        ann.node.hand_over(id, bo.id()).unwrap();
        di.take_all_from(&ann);
        gossip(&[&bo, &cy, &di]).await;
        if blocks { ann.node.block(cy.id()).map(drop) } else { ann.node.remove_from_tribe(id, cy.id()) }.unwrap();
        ann.tell(id, "not for Cy");
        gossip(&[&ann, &bo, &cy, &di]).await;
        cy.take_all_from(&di);
        assert_eq!((di.feed(), cy.feed()), (vec!["not for Cy".into()], vec![]));
        assert_eq!(bo.member_names(), ["Ann", "Bo", "Di"]);
        assert!(bo.tribe_news().iter().all(|it| !it.contains("no longer an organiser")));
        assert_eq!(di.tribe_news().iter().filter(|it| it.starts_with("Cy is no longer")).count(), 1);

        // By now she is a member like any other.
        ann.node.block(di.id()).unwrap();
        gossip(&[&ann, &bo]).await;
        assert_eq!(bo.member_names(), ["Ann", "Bo", "Di"]);
    }
}

#[tokio::test]
async fn a_month_after_a_take_over_the_old_founder_removes_erases_and_adds_nothing() {
    let (clock, now_ms) = stopped_clock(1_800_000_000_000);
    let mut people = ["Ann", "Bo", "Cy", "Di", "Ed"].map(|name| Person::with_clock(name, clock.clone()));
    for person in &mut people {
        person.go_online().await;
    }
    let [ann, bo, cy, di, ed] = &people;
    let id = tribe_of(&[ann, bo, cy, di, ed]).await;
    ann.node.set_organiser(id, bo.id(), true).unwrap();
    let early = cy.tell(id, "early");
    gossip(&[ann, bo, cy, di, ed]).await;
    di.tell(id, "while Ann was away");
    gossip(&[bo, cy, di]).await;
    let new = bo.node.take_over(id).unwrap();
    gossip(&[bo, cy, di]).await;
    di.tell(id, "with Bo");
    gossip(&[bo, cy, di]).await;

    // Ed has been away as long as Ann.
    now_ms.fetch_add(30 * 86_400_000, std::sync::atomic::Ordering::Relaxed);
    ann.node.remove_from_tribe(id, cy.id()).unwrap();
    gossip(&[ann, ed]).await;
    ann.node.delete(Target::Post(early)).unwrap();
    ann.tell(id, "from Ann");
    [bo, cy, di].iter().for_each(|it| _ = it.take_all_from(ann));
    gossip(&[bo, cy, di, ed]).await;
    ed.tell(id, "from Ed");
    gossip(&[bo, cy, di, ed]).await;
    bo.node.rebuild().unwrap();
    assert_eq!(one_tribe(&[bo, cy, di, ed]), (new, bo.id()));
    assert_eq!(bo.member_names(), ["Bo", "Cy", "Di", "Ed"]);
    for person in [bo, cy, di] {
        assert_eq!(person.reads_in(new), ["early", "from Ed", "while Ann was away", "with Bo"]);
        assert!(person.tribe_news().iter().all(|it| !it.contains("no longer in")));
    }

    // The next change of founder gives her no new week.
    bo.node.hand_over(new, di.id()).unwrap();
    gossip(&[bo, cy, di, ed]).await;
    assert_eq!(di.member_names(), ["Bo", "Cy", "Di", "Ed"]);
}
