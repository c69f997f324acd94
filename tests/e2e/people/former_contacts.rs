//! A contact who is removed can write as any stranger can, and no more.

use twohop_node::{Audience::Public, PersonaId};

use crate::support::world::{befriend, online};

#[tokio::test]
async fn a_removed_contact_has_a_strangers_room_however_much_of_theirs_is_held() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let write = |count| (0..count).for_each(|_| _ = bob.node.send_message(ann.id(), "hello").unwrap());
    write(260);
    bob.node.post_all(&vec![twohop_node::Draft::new("old", Public); 260]).unwrap();
    bob.sync(&ann).await;
    ann.node.remove_contact(bob.id()).unwrap();
    let held = || ann.node.messages(Some(bob.id()), 9999).unwrap().len();

    write(1);
    let post = bob.post("new", Public);
    bob.sync(&ann).await;
    assert_eq!((held(), ann.node.show(post).is_ok()), (261, true));
    for _ in 0..2 {
        write(150);
        bob.sync(&ann).await;
    }
    assert_eq!(held(), 260 + 256);
}

#[test]
fn in_a_released_home_only_those_who_never_were_contacts_have_used_their_room() {
    let (_dir, home, database) = crate::support::released_home::copy();
    let (former, stranger) = (PersonaId([1; 32]), PersonaId([2; 32]));
    for owner in [former, stranger] {
        let mail = "INSERT INTO topics (owner, kind, tribe, count) VALUES (?, 1, zeroblob(32), 300)";
        database.execute(mail, [owner.0]).unwrap();
    }
    database.execute("INSERT INTO registers VALUES (?, 0, 2, x'01')", [former.0]).unwrap();
    home().node(None).unwrap();
    let used = |owner: PersonaId| {
        database.query_row("SELECT from_stranger FROM topics WHERE owner = ?", [owner.0], |row| row.get(0))
    };
    assert_eq!([used(former), used(stranger)], [Ok(0), Ok(300)]);
}
