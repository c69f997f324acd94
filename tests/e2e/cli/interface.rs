//! The commands, flags and JSON fields of the last release are still there, since scripts rely on them.

use std::{
    collections::{BTreeMap, BTreeSet},
    env, fs,
    path::Path,
};

use serde_json::Value;

use super::tour::Tour;
use crate::support::harness::User;

/// They reported on peers with an older twohop, which no longer sync. The changelog names them.
const WITHDRAWN: [&str; 3] = ["status => .old_friends", "status => .old_circles", "status => .old_devices"];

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

/// With `FREEZE=BINARY` in the environment, this first writes the list anew from that release.
fn assert_keeps(list: &str, interface_of: impl Fn(&Path) -> BTreeSet<String>) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/interface").join(list);
    if let Some(release) = env::var_os("FREEZE") {
        fs::write(&path, interface_of(release.as_ref()).into_iter().map(|line| line + "\n").collect::<String>())
            .unwrap();
    }
    let (released, today) = (fs::read_to_string(path).unwrap(), interface_of(env!("CARGO_BIN_EXE_twohop").as_ref()));
    assert!(released.lines().count() > 100);
    let is_withdrawn = |line: &str| WITHDRAWN.iter().any(|field| line.starts_with(field));
    let lost: Vec<_> = released.lines().filter(|&line| !today.contains(line) && !is_withdrawn(line)).collect();
    assert!(lost.is_empty(), "gone: {lost:#?}");
}

#[test]
fn every_command_gives_the_json_fields_that_it_gave() {
    assert_keeps("fields.txt", |binary| {
        let results = Tour::with(binary).0;
        results
            .iter()
            .flat_map(|(line, result)| shape(result, &format!("{line} => ")))
            .filter(|it| !it.ends_with(' '))
            .collect()
    });
}

#[test]
fn every_command_and_flag_still_exists() {
    assert_keeps("flags.txt", |binary| {
        let mut user = User::without_persona();
        user.binary = binary.to_owned();
        let commands = flags(&user, &[]);
        let lines =
            commands.iter().flat_map(|(command, flags)| flags.iter().map(move |flag| format!("{command} {flag}")));
        lines.map(|line| line.trim_start().to_owned()).collect()
    });
}
