//! Imports between the folders of `twohop-node` go one way, and what is Unix-only stays in `twohop-os`.

use std::{fs, path::Path};

/// From the bottom up. A folder may import itself and those before it.
const LAYERS: [&str; 14] = [
    "error", "base", "ingest", "audience", "tribes", "posts", "messages", "upkeep", "identity", "people", "signing",
    "activity", "home", "net",
];
const NET_LAYERS: [&str; 4] = ["link", "files", "sync", "endpoint"];
/// Any other name from the crate's root would hide which folder it comes from.
const FROM_ROOT: [&str; 3] = ["Error", "Node", "Result"];

/// Every path in `source` that starts with `crate::`, with its braces multiplied out.
fn paths_in(source: &str) -> Vec<Vec<String>> {
    let code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let mut paths = Vec::new();
    for rest in code.split("crate::").skip(1) {
        let (mut prefixes, mut path) = (Vec::new(), String::new());
        for c in rest.chars() {
            match c {
                '{' if path.is_empty() || path.ends_with(':') => prefixes.push(path.clone()),
                ' ' if !prefixes.is_empty() => {}
                c if c.is_alphanumeric() || "_:".contains(c) => path.push(c),
                c => {
                    if !path.is_empty() && !path.ends_with(':') {
                        paths.push(path.split("::").map(str::to_owned).collect());
                    }
                    if c == '}' {
                        prefixes.pop();
                    }
                    let Some(prefix) = prefixes.last() else { break };
                    path.clone_from(prefix);
                }
            }
        }
    }
    paths
}

/// Whether the file at `place` in `node/src` may name `path`.
fn may_import(place: &[String], path: &[String]) -> bool {
    let rank =
        |layers: &[&str], name: Option<&String>| layers.iter().position(|it| name.is_some_and(|name| name == it));
    match (rank(&LAYERS, place.first()), rank(&LAYERS, path.first())) {
        (Some(_), None) => FROM_ROOT.contains(&path[0].as_str()),
        (Some(_), Some(_)) if place[0] == "net" && path[0] == "net" => {
            let rank = |it: &[String]| rank(&NET_LAYERS, it.get(1)).unwrap_or(NET_LAYERS.len());
            rank(path) <= rank(place)
        }
        (Some(from), Some(to)) => to <= from,
        (None, _) => place == ["lib"],
    }
}

fn check(dir: &Path, place: &[String], faults: &mut Vec<String>) -> usize {
    let mut checked = 0;
    for entry in fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path()) {
        let place = [place, &[entry.file_stem().unwrap().to_str().unwrap().to_owned()]].concat();
        if entry.is_dir() {
            checked += check(&entry, &place, faults);
            continue;
        }
        for path in paths_in(&fs::read_to_string(&entry).unwrap()) {
            checked += 1;
            faults
                .extend((!may_import(&place, &path)).then(|| format!("{} uses {}", place.join("/"), path.join("::"))));
        }
    }
    checked
}

#[test]
fn no_folder_imports_one_that_builds_on_it() {
    let mut faults = Vec::new();
    assert!(check(&Path::new(env!("CARGO_MANIFEST_DIR")).join("node/src"), &[], &mut faults) > 100);
    assert_eq!(faults, [""; 0]);
}

fn sources(dir: &Path) -> Vec<std::path::PathBuf> {
    let entries = fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|entry| if entry.is_dir() { sources(&entry) } else { vec![entry] }).collect()
}

#[test]
fn only_one_crate_names_the_system() {
    let names_it = |file: &std::path::PathBuf| {
        let source = fs::read_to_string(file).unwrap();
        ["::unix", "os::fd", "target_os", "cfg(unix", "/proc/", "UnixStream"].iter().any(|word| source.contains(word))
    };
    let mut crates = Vec::new();
    for name in ["", "os", "protocol", "formats", "storage", "node", "app", "lab", "tui", "web"] {
        let files = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join(name).join("src"));
        crates.extend(files.iter().any(names_it).then_some(name));
    }
    assert_eq!(crates, ["os"]);
}
