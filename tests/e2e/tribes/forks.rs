//! How many forks of a tribe a member will merge.

use twohop_protocol::limits::TRIBE_HEADS;

use crate::support::world::Person;

/// How many members Bob sees once each of `forks` copies of the founder has removed Eve.
fn members_after(forks: usize) -> usize {
    let [ann, bob, eve] = ["ann", "bob", "eve"].map(Person::offline);
    let tribe = ann.node.create_tribe("Choir", false).unwrap().id;
    for member in [&bob, &eve] {
        member.ask_by_hand(&ann, tribe);
        ann.follow(member);
        ann.take_all_from(member);
        ann.node.approve(tribe, member.id()).unwrap();
    }
    bob.take_all_from(&ann);
    assert_eq!(bob.node.tribe(tribe).unwrap().members.len(), 3);

    let forked = (0..forks).flat_map(|_| {
        let device = ann.snapshot();
        device.node.remove_from_tribe(tribe, eve.id()).unwrap();
        device.node.export_records().unwrap()
    });
    assert_eq!(bob.node.import_records(forked.collect()).unwrap().refused, 0);
    bob.node.tribe(tribe).unwrap().members.len()
}

#[test]
fn rosters_are_merged_up_to_the_cap_on_heads_and_left_unopened_past_it() {
    assert_eq!([TRIBE_HEADS, TRIBE_HEADS + 1].map(members_after), [2, 3]);
}
