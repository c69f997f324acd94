//! Albums on the command line: folders, limits, display copies and old posts.

use std::fs;

use serde_json::json;

use crate::support::{
    harness::{User, befriend, column},
    photos::photo,
};

fn folder(user: &User, names: impl IntoIterator<Item = String>) -> String {
    let dir = user.path("holiday");
    fs::create_dir_all(&dir).unwrap();
    names.into_iter().for_each(|name| fs::write(format!("{dir}/{name}"), photo(8, 6)).unwrap());
    dir
}

#[test]
fn a_folder_of_two_hundred_goes_in_one_post_in_counting_order_and_one_more_is_refused() {
    let ann = User::named("Ann");
    let clutter = [".DS_Store", "Thumbs.db", "IMG_1.AAE"].map(str::to_owned);
    let dir = folder(&ann, (1..=200).map(|number| format!("IMG_{number}.png")).chain(clutter));
    ann.ok(&["tribe", "create", "Family"]);
    let description = "क्षि".repeat(1500);
    for to in ["fof", "tribe:Family"] {
        let id = ann.field(&["post", "--to", to, "--attach", &dir, "--alt", &description], "id");
        let files = &ann.json(&["show", &id])["attachments"];
        assert_eq!(column(files, "name"), Vec::from_iter((1..=200).map(|number| format!("IMG_{number}.png"))));
        assert_eq!(
            (&files[0]["alt"], &files[199]["display"]),
            (&json!(description), &json!({ "held": true, "width": 8, "height": 6 }))
        );
    }
    let one = format!("{dir}/IMG_1.png");
    ann.run(&["post", "--attach", &one, "--alt", &(description + "!")]).fails_saying(&["1501 characters"]);
    ann.run(&["post", "--attach", &dir, "--attach", &one]).fails_saying(&["201 files", "at most 200"]);
    fs::create_dir_all(ann.path("outer/inner")).unwrap();
    ann.run(&["post", "--attach", &ann.path("outer")]).fails_saying(&["no files"]);
}

#[test]
fn a_full_album_with_every_description_at_its_longest_fits_a_comment() {
    let ann = User::named("Ann");
    let (dir, description) = (folder(&ann, (0..200).map(|number| format!("{number}.png"))), "𝒶".repeat(1500));
    let post = ann.field(&["post", "photos, please"], "id");
    let mut args = vec!["comment", &post, "here", "--attach", &dir];
    args.extend(["--alt", description.as_str()].repeat(200));
    ann.ok(&args);
    assert_eq!(ann.json(&["show", &post])["thread"][0]["attachments"][199]["alt"], json!(description));
}

#[test]
fn display_copies_are_saved_with_nobody_online_and_what_has_none_says_so_to_its_sender() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    befriend(&ann, &bo);
    let (wide, notes) = (ann.file("wide.png", photo(3000, 30)), ann.file("notes.txt", "bring chairs"));
    let mut broken = photo(8, 8);
    broken[41..60].fill(0);
    let ran = ann.run(&["post", "--attach", &wide, &notes, &ann.file("broken.png", broken), "--keep-metadata"]);
    assert!(ran.stderr.contains("broken.png cannot be shown") && !ran.stderr.contains("notes.txt"), "{}", ran.stderr);
    let serving = ann.serve();
    bo.ok(&["sync"]);
    drop(serving);
    let post = &bo.json(&["feed"])[0];
    let id = post["id"].as_str().unwrap();
    let saved = column(&bo.json(&["attachment", "save", id, "--display", "--out", &bo.path("out")])["files"], "path");
    assert!(saved.len() == 1 && saved[0].ends_with(".jpg"));
    assert_eq!(image::image_dimensions(&saved[0]).unwrap(), (2048, 20));
    bo.run(&["attachment", "save", id, "--display", "--number", "2"]).fails_saying(&["display copy"]);
}

#[test]
fn old_posts_come_along_with_their_photos_sort_by_their_date_and_are_news_to_nobody() {
    let [ann, bo] = ["Ann", "Bo"].map(User::named);
    befriend(&ann, &bo);
    ann.ok(&["tribe", "create", "Family"]);
    folder(&ann, ["a.png".to_owned(), "b.png".to_owned()]);
    ann.ok(&["post", "today"]);
    let lines = [
        json!({ "text": "2019 with @Bo", "created_at_ms": 1_550_000_000_000u64, "attach": "holiday" }),
        json!({ "text": "2021", "created_at_ms": "1620000000000", "attach": [{ "path": "holiday/b.png", "alt": "sea" }] }),
        json!({ "text": "2015", "created_at_ms": 1.43e12, "to": "tribe:Family" }),
    ];
    ann.ok(&["post", "--batch", &ann.file("old.jsonl", lines.map(|line| line.to_string()).join("\n"))]);
    assert_eq!(column(&ann.json(&["feed"]), "text"), ["today", "2021", "2019 with @Bo", "2015"]);
    let _serving = ann.serve();
    bo.ok(&["sync"]);
    let (feed, status) = (bo.json(&["feed"]), bo.json(&["status"]));
    assert_eq!(column(&feed, "text"), ["today", "2021", "2019 with @Bo"]);
    assert_eq!(
        (&feed[1]["attachments"][0]["alt"], &feed[2]["attachments"][1]["display"]["held"]),
        (&json!("sea"), &json!(true))
    );
    assert_eq!(status["unread"], 1);
    assert_eq!(column(&bo.json(&["notifications"]), "kind"), ["vouch"]);

    for (line, cause) in [
        (json!({ "text": "x", "created_at_ms": 1_550_000_000 }), "seconds"),
        (json!({ "text": "x", "created_at_ms": u64::MAX }), "future"),
        (json!({ "attach": "holiday/c.png" }), "no file"),
        (json!({ "attach": [7] }), "takes paths"),
    ] {
        ann.run(&["post", "--batch", &ann.file("bad.jsonl", line.to_string())]).fails_saying(&["line 1", cause]);
    }
}
