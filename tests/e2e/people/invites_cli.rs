//! Invites, fingerprints, QR codes and watching, from the command line.

use crate::support::harness::{User, column};

#[test]
fn one_pasted_line_makes_friends_whose_posts_then_arrive_by_themselves() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    let (invite, watching) = (ann.field(&["invite"], "invite"), ann.start(&["watch"], ""));
    let lines: Vec<_> = invite.as_bytes().chunks(60).map(|line| str::from_utf8(line).unwrap().to_uppercase()).collect();
    let said = bob.pipe(&["accept", "-"], &format!("Hi!\r\n> \"{}\" \r\nSee you", lines.join("\u{200b}\r\n> "))).ok();
    let digits = ann.json(&["fingerprint", "bob"]);
    assert!(["mine", "theirs"].iter().all(|whose| said.contains(digits[whose].as_str().unwrap())), "{said}");
    assert_ne!(digits["mine"], digits["theirs"]);
    assert_eq!(watching.next_where(|it| it["event"] == "vouch")["name"], "Bob");

    let _serving = bob.serve();
    let post = bob.field(&["post", "closed words", "--to", "friends"], "id");
    assert_eq!(watching.next_where(|it| it["event"] == "post")["text"], "closed words");
    for (args, event) in
        [(["comment", &post, "more"], "comment"), (["edit", &post, "more"], "edit"), (["dm", "ann", "more"], "message")]
    {
        bob.ok(&args);
        assert_eq!(watching.next_where(|it| it["event"] == event)["text"], "more");
    }
    bob.ok(&["delete", &post]);
    assert_eq!(watching.next_where(|it| it["event"] == "delete")["id"], post);
    let peer = &ann.json(&["peers"])[0];
    assert_eq!([&peer["state"], &peer["path"]], ["verified", "direct"]);
    assert_eq!(peer["tier"], 3);
}

#[test]
fn watch_reports_a_post_that_a_later_key_opens() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    ann.ok(&["contact", "add", &bob.card()]);
    bob.ok(&["contact", "add", &ann.card()]);
    bob.ok(&["post", "written before"]);
    let _serving = bob.serve();
    ann.ok(&["sync"]);
    let watching = ann.start(&["watch"], "");
    bob.ok(&["vouch", "ann"]);
    assert_eq!(watching.next_where(|it| it["event"] == "post")["text"], "written before");
}

#[test]
fn an_invite_that_does_not_work_says_why_and_an_offline_one_stays_good() {
    let [ann, bob, cat] = ["Ann", "Bob", "Cat"].map(User::named);
    let invite = ann.field(&["invite"], "invite");
    bob.run(&["accept", &invite[..invite.len() - 9]]).fails_saying(&["cut short"]);
    bob.run(&["tribe", "join", &ann.card()]).fails_saying(&["is a card", "contact add"]);
    bob.run(&["contact", "add", &invite]).fails_saying(&["friend's invite", "twohop accept"]);
    ann.run(&["accept", &invite]).fails_saying(&["your own"]);
    bob.run(&["accept", &invite]).fails_saying(&["must be online", "still good"]);
    assert!(column(&bob.json(&["contact", "list"]), "name").is_empty());

    let _serving = ann.serve();
    assert_eq!(bob.field(&["accept", &invite, "--name", "Annie"], "name"), "Annie");
    cat.run(&["accept", &invite]).fails_saying(&["has been used"]);
    let withdrawn = ann.field(&["invite"], "invite");
    assert_eq!(ann.json(&["invite", "--withdraw"])["withdrawn"], 1);
    cat.run(&["accept", &withdrawn]).fails_saying(&["withdrawn"]);
}

#[test]
fn a_scanner_reads_the_card_back_from_its_png_and_from_the_terminal() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    let printed = ann.ok(&["card", "--qr", "--png", &ann.path("card.png")]);
    let rows: Vec<Vec<char>> =
        printed.lines().filter(|line| line.contains('█')).map(|line| line.chars().collect()).collect();
    let side = rows[0].len() as u32 * 4;
    let on_terminal = image::GrayImage::from_fn(side, side, |x, y| {
        let lit = if y / 4 % 2 == 0 { "█▀" } else { "█▄" };
        [if lit.contains(rows[y as usize / 8][x as usize / 4]) { 255 } else { 0 }].into()
    });
    for picture in [image::open(ann.path("card.png")).unwrap().into_luma8(), on_terminal] {
        let side = picture.width() as usize;
        let mut prepared =
            rqrr::PreparedImage::prepare_from_greyscale(side, side, |x, y| picture[(x as u32, y as u32)][0]);
        assert_eq!(bob.field(&["contact", "add", &prepared.detect_grids()[0].decode().unwrap().1], "id"), ann.id());
    }
}

#[test]
fn an_invite_opens_what_it_promised_whatever_invites_follow() {
    use crate::support::harness::{User, column};
    let [ann, bob, cy, di] = ["Ann", "Bob", "Cy", "Di"].map(User::named);
    ann.ok(&["post", "first"]);
    let with_earlier = ann.field(&["invite"], "invite");
    let from_now = ann.field(&["invite", "--fresh"], "invite");
    ann.ok(&["post", "second"]);
    let short = ann.json(&["invite", "--fresh", "--expires", "1h"]);
    assert!(short["message"].as_str().unwrap().contains("within 1 hour"));
    let open = ann.json(&["invite", "--list"]);
    assert_eq!(open[2]["expires_at_ms"].as_u64().unwrap() - open[2]["created_at_ms"].as_u64().unwrap(), 3_600_000);
    ann.ok(&["invite", "--withdraw", open[2]["id"].as_str().unwrap()]);
    ann.run(&["invite", "--withdraw", open[2]["id"].as_str().unwrap()]).fails_saying(&["no open invite"]);

    let _serving = ann.serve();
    bob.ok(&["post", "private past"]);
    bob.ok(&["accept", "--fresh", &with_earlier]);
    cy.ok(&["accept", &from_now]);
    di.run(&["accept", short["invite"].as_str().unwrap()]).fails_saying(&["invite"]);
    [&bob, &cy].iter().for_each(|user| _ = user.ok(&["sync"]));
    let reads = |user: &User, author| column(&user.json(&["feed", "--author", author]), "text");
    assert_eq!(reads(&bob, "Ann"), ["second", "first"]);
    assert_eq!(reads(&cy, "Ann"), ["second"]);
    assert!(reads(&ann, "Bob").is_empty());
}

#[test]
fn two_who_became_friends_through_a_third_connect_without_that_one() {
    use crate::support::harness::{User, befriend};
    let [ann, bob, cy] = ["Ann", "Bob", "Cy"].map(User::named);
    let carrier = bob.serve();
    [&ann, &cy].iter().for_each(|user| befriend(user, &bob));
    [&ann, &cy].iter().for_each(|user| _ = user.ok(&["sync"]));
    for (user, other) in [(&ann, &cy), (&cy, &ann)] {
        user.ok(&["sync"]);
        let id = other.field(&["whoami"], "id");
        user.ok(&["contact", "add", &id]);
        user.ok(&["vouch", &id]);
        user.ok(&["sync"]);
    }
    ann.ok(&["sync"]);
    drop(carrier);
    for (dialler, dialled, name) in [(&ann, &cy, "Cy"), (&cy, &ann, "Ann")] {
        let _serving = dialled.serve();
        dialler.ok(&["sync", name]);
    }
}

#[test]
fn a_fresh_invite_that_is_refused_replaces_no_key() {
    let ann = User::named("Ann");
    ann.ok(&["post", "before"]);
    let before = ann.json(&["status"])["records"].clone();
    ann.run(&["invite", "--fresh", "--expires", "0s"]).fails_saying(&["second"]);
    assert!(before.is_u64() && ann.json(&["status"])["records"] == before);
}
