//! What scripts and programs rely on: commands, flags, JSON fields and the library.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    process::Command,
};

use serde_json::Value;

use crate::{
    every_command::Tour,
    harness::{Ran, User},
    versions::{RELEASE, Version::*},
};

/// The path of everything in `value`, and each again with its type unless it is null.
fn shape(value: &Value, path: &str) -> BTreeSet<String> {
    let (kind, inner): (_, Vec<_>) = match value {
        Value::Null => return [path.into()].into(),
        Value::Bool(_) => ("bool", Vec::new()),
        Value::Number(number) => (if number.is_f64() { "float" } else { "integer" }, Vec::new()),
        Value::String(_) => ("string", Vec::new()),
        Value::Array(items) => ("array", items.iter().flat_map(|it| shape(it, &format!("{path}[]"))).collect()),
        Value::Object(fields) => {
            ("object", fields.iter().flat_map(|(name, it)| shape(it, &format!("{path}.{name}"))).collect())
        }
    };
    inner.into_iter().chain([path.into(), format!("{path}: {kind}")]).collect()
}

/// The flags of `command` and of each command below it, with `=` after those that take a value.
fn flags(user: &User, command: &[&str]) -> BTreeMap<String, BTreeSet<String>> {
    let page = user.ok(&[command, &["--help"]].concat());
    let mut own = BTreeSet::new();
    // Descriptions stand further in, or after two spaces.
    for line in page.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --")) {
        let usage = line.trim().split("  ").next().unwrap();
        let names = usage.split([' ', ',']).filter(|word| word.starts_with('-'));
        own.extend(names.map(|name| format!("{name}{}", if usage.contains(" <") { "=" } else { "" })));
    }
    let listed = page.lines().skip_while(|&line| line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let below =
        names.filter(|name| !["", "help"].contains(name)).flat_map(|name| flags(user, &[command, &[name]].concat()));
    below.chain([(command.join(" "), own)]).collect()
}

/// For each row of the release's tables of commands: its commands, and the JSON fields that it names in braces.
fn documented() -> Vec<(Vec<String>, Vec<String>)> {
    let page = fs::read_to_string(RELEASE.join("docs/commands.md")).unwrap();
    let spans = |cell: &str| cell.split('`').skip(1).step_by(2).map(str::to_owned).collect::<Vec<_>>();
    let command = |span: &String| {
        let words = span.split(' ').take_while(|word| word.chars().all(|it| it.is_ascii_lowercase()));
        words.collect::<Vec<_>>().join(" ")
    };
    let rows = page.split("\n\n").filter(|table| table.starts_with("| Command |")).flat_map(|it| it.lines().skip(2));
    rows.map(|row| {
        let cells: Vec<_> = row.split(" | ").collect();
        let objects = spans(cells[2]).into_iter().filter(|span| span.contains('{')).collect::<String>();
        let words = objects.split(|it: char| !it.is_ascii_lowercase() && it != '_');
        let fields = words.filter(|word| !["", "true"].contains(word)).map(str::to_owned);
        (spans(cells[0]).iter().map(command).collect(), fields.collect())
    })
    .collect()
}

/// Fails if the tour leaves out a command of the release, or never brings out a documented field.
fn assert_complete(tour: &Tour) {
    let results_of = |command: &str| {
        let runs = tour.0.iter().filter(|(line, _)| format!("{line} ").starts_with(&format!("{command} ")));
        let paths: Vec<_> = runs.flat_map(|(_, result)| shape(result, "")).collect();
        assert!(!paths.is_empty(), "the tour leaves out `{command}`");
        paths
    };
    flags(&Old.without_persona(), &[]).keys().filter(|it| !it.is_empty()).for_each(|it| drop(results_of(it)));
    let (rows, mut unseen) = (documented(), Vec::new());
    assert!(rows.len() > 50, "the tables of commands were not found");
    for (commands, fields) in rows {
        let paths: Vec<_> = commands.iter().flat_map(|it| results_of(it)).collect();
        let is_unseen = |field: &&String| !paths.iter().any(|path| path.ends_with(&format!(".{field}")));
        unseen.extend(fields.iter().filter(is_unseen).map(|field| format!("{}: {field}", commands[0])));
    }
    assert!(unseen.is_empty(), "the tour never brings out {unseen:?}");
}

#[test]
fn every_command_gives_the_json_fields_that_it_gave() {
    let [old, new] = [Old, New].map(Tour::with);
    assert_complete(&old);
    let mut lost = Vec::new();
    for ((line, then), (_, now)) in old.0.iter().zip(&new.0) {
        lost.extend(shape(then, "").difference(&shape(now, "")).map(|path| format!("`{line}` lacks {path}")));
    }
    assert!(lost.is_empty(), "{lost:#?}");
}

#[test]
fn every_flag_still_exists() {
    let [old, new] = [Old, New].map(|version| flags(&version.without_persona(), &[]));
    assert!(old["key rotate"].contains("--since=") && old["key rotate"].contains("-y"), "help pages were misread");
    for (command, then) in old {
        let now = new.get(&command).unwrap_or_else(|| panic!("`{command}` is gone"));
        assert!(then.is_subset(now), "`{command}` lacks {:?}", then.difference(now).collect::<Vec<_>>());
    }
}

/// The script has compiled it.
#[test]
fn the_embedding_example_of_the_release_runs_on_todays_library() {
    assert_eq!(Ran::of(&mut Command::new(RELEASE.join("embed")), b"").ok(), "Ann: Only for friends\n");
}
