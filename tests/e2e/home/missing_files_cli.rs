//! A backup names the files that it lacks.

use serde_json::{Value, json};

use crate::support::{harness::User, pty::Pty};

#[test]
fn a_backup_names_a_file_of_my_other_device_until_it_has_come() {
    let (laptop, phone) = (User::named("Ann"), User::without_persona());
    let file = laptop.path("backup");
    let back_up = || {
        let ran = laptop.with_passphrase("secret", &["backup", &file, "--json"]);
        (ran.stderr.clone(), serde_json::from_str::<Value>(&ran.ok()).unwrap())
    };
    laptop.ok(&["post", "here", "--attach", &laptop.file("here.txt", "contents")]);
    back_up();
    phone.with_passphrase("secret", &["restore", &file]).ok();
    let post = phone.field(&["post", "there", "--attach", &phone.file("plan.txt", "beans")], "id");
    phone.ok(&["bundle", "export", &phone.path("bundle")]);
    laptop.ok(&["bundle", "import", &phone.path("bundle")]);

    let ((warning, result), id) = (back_up(), phone.json(&["show", &post])["attachments"][0]["id"].take());
    assert_eq!(warning.lines().count(), 1);
    assert!(["plan.txt", &post[..8], "twohop sync"].iter().all(|word| warning.contains(word)), "{warning}");
    assert_eq!(
        result["missing_files"],
        json!([{ "persona": laptop.id(), "post": post, "id": id, "name": "plan.txt", "is_damaged": false }])
    );
    assert_eq!(result["files"], 1);

    let mut client = Pty::run(&laptop.command(&[]));
    client.sees("there").press("6jjjj\r\r").sees("Back up to").press("\x15").paste(&laptop.path("second"));
    client.press("\r").sees("Passphrase for the backup").press("secret\rsecret\r");
    client.sees("files are missing").sees("plan.txt").sees("Sync while");
    drop(client);

    let _serving = laptop.serve();
    phone.ok(&["sync"]);
    let (warning, result) = back_up();
    assert_eq!((warning.as_str(), &result["files"], &result["missing_files"]), ("", &json!(2), &json!([])));
}
