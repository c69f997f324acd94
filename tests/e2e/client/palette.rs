//! Finding an action by its name.

use twohop_node::Audience::*;

use super::driver::Client;

#[test]
fn the_palette_finds_keys_settings_people_tribes_and_the_selected_post() {
    let ([ann, _], _) = super::tribes::choir();
    ann.vouch(&crate::support::world::Person::offline("Cat"));
    ann.post("A post", Fof);
    let mut client = Client::open(&ann.home, 0);
    for (typed, shown) in [
        ("compose", "New post"),
        ("my card", "My card"),
        ("back up", "Back up to"),
        ("stolen", "as stolen?"),
        ("remove persona ann", "Delete Ann for good?"),
        ("block cat", "Block Cat"),
        ("cat", "Give them their card"),
        ("choir rename", "Rename the tribe"),
        ("found", "Name the tribe"),
        ("former readers", "Shut out former readers?"),
        ("unread only", "Unread posts"),
    ] {
        client.press(":").write(typed).press("enter").shows(shown).press("esc").hides(shown);
    }
    client.press(":").write("link device").shows("▌ Settings › My devices › Link a new device").press("esc");
    client.press("^p").write("qqq").shows("No action has these words").press("enter").hides("No action");
}

#[test]
fn in_a_draft_the_palette_has_what_acts_on_the_draft() {
    let ann = crate::support::world::Person::offline("Ann");
    let mut client = Client::open(&ann.home, 0);
    client.press("c").write("so: words").press("^p").hides("Quit").write("undo").press("enter ^p").write("send");
    client.press("enter");
    assert_eq!(ann.feed(), ["so:"]);
}
