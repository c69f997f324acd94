//! What the binary leaves on disk and in its logs.

use std::{
    fs::{self, Permissions},
    os::unix::fs::PermissionsExt,
};

use crate::support::harness::{User, befriend};

#[test]
fn closed_text_is_in_no_file_and_no_log() {
    const SECRET: &str = "the-heron-flies-at-midnight";
    let (ann, bo) = (User::without_persona(), User::named("Bo"));
    let phrase = ann.field(&["init", "Ann"], "recovery_phrase");
    befriend(&ann, &bo);
    let serving = [ann.serve_with(&[], "trace"), bo.serve_with(&[], "trace")];
    let ran = [ann.traced(&["post", SECRET]), ann.traced(&["sync"]), bo.traced(&["feed"])];
    assert!(ran[2].stdout.contains(SECRET));

    let mut places: Vec<_> = ran.into_iter().map(|ran| ("a command's log".to_owned(), ran.stderr)).collect();
    for node in &serving {
        assert!(node.log().contains("TRACE"));
        places.push(("a node's log".into(), node.log()));
    }
    for entry in [&ann, &bo].into_iter().flat_map(|user| fs::read_dir(user.home()).unwrap()) {
        let path = entry.unwrap().path();
        if path.is_file() {
            places.push((path.display().to_string(), String::from_utf8_lossy(&fs::read(&path).unwrap()).into()));
        }
    }
    assert!(places.iter().any(|(place, contents)| place.ends_with("-wal") && !contents.is_empty()));
    for (place, contents) in places {
        assert!(!contents.contains(SECRET) && !contents.contains(&phrase), "a secret is in {place}");
    }
}

#[test]
fn a_home_is_private_and_is_refused_once_it_is_not() {
    let ann = User::named("Ann");
    for entry in fs::read_dir(ann.home()).unwrap().map(Result::unwrap) {
        assert_eq!(entry.metadata().unwrap().permissions().mode() & 0o077, 0, "{entry:?}");
    }
    for (path, wide, private) in [(ann.home(), 0o755, 0o700), (ann.home().join("vault.key"), 0o644, 0o600)] {
        fs::set_permissions(&path, Permissions::from_mode(wide)).unwrap();
        ann.run(&["whoami"]).fails_saying(&["open to other users", &format!("chmod {private:o}")]);
        fs::set_permissions(&path, Permissions::from_mode(private)).unwrap();
        ann.ok(&["whoami"]);
    }
}
