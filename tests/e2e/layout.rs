//! Imports go one way in every crate, only one folder of `twohop-node` signs, and what depends on the system stays in `twohop-os`.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

const CRATES: [&str; 12] =
    ["", "os", "protocol", "rules", "formats", "media", "storage", "node", "app", "lab", "tui", "web"];

/// From the bottom up. A folder may import itself and those before it.
const LAYERS: [&str; 16] = [
    "error", "base", "ingest", "audience", "publish", "upkeep", "migrate", "tribes", "posts", "messages", "identity",
    "people", "signing", "activity", "home", "net",
];
const NET_LAYERS: [&str; 4] = ["link", "files", "sync", "endpoint"];
/// Any other name from the crate's root would hide which folder it comes from.
const FROM_ROOT: [&str; 4] = ["Error", "Node", "Result", "Pass"];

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

/// For each file or folder at the top of `src`, the others that it imports, also by a name from the crate's root.
fn imports_in(src: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let top = |file: &Path| file.strip_prefix(src).unwrap().iter().next().unwrap().to_str().unwrap().replace(".rs", "");
    let mut imports = BTreeMap::from_iter(sources(src).iter().map(|file| (top(file), BTreeSet::new())));
    let root = fs::read_to_string(src.join("lib.rs")).unwrap_or_default().replace("self::", "");
    let mut homes = BTreeMap::from_iter(imports.keys().map(|it| (it.clone(), it.clone())));
    for path in paths_in(&root.replace("use ", "use crate::")).into_iter().filter(|it| imports.contains_key(&it[0])) {
        homes.entry(path.last().unwrap().clone()).or_insert(path[0].clone());
    }
    for file in sources(src).iter().filter(|it| !["lib", "main", "testkit"].contains(&top(it).as_str())) {
        let source = fs::read_to_string(file).unwrap();
        let paths = paths_in(source.split("#[cfg(test)]").next().unwrap());
        let used = paths.iter().filter_map(|path| homes.get(&path[0])).filter(|&it| *it != top(file));
        imports.get_mut(&top(file)).unwrap().extend(used.cloned());
    }
    imports
}

#[test]
fn no_crate_has_a_circle_of_imports() {
    // The node has its layers, and the one exception to them.
    for name in CRATES.into_iter().filter(|&it| it != "node") {
        let mut left = imports_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join(name).join("src"));
        assert!(["os", "rules"].contains(&name) || left.values().any(|it| !it.is_empty()), "{name}");
        while let Some(lowest) = left.keys().find(|it| left[*it].iter().all(|used| !left.contains_key(used))).cloned() {
            left.remove(&lowest);
        }
        assert!(left.is_empty(), "in {name:?}: {left:?}");
    }
}

#[test]
fn only_one_crate_names_the_system() {
    let names_it = |file: &std::path::PathBuf| {
        let source = fs::read_to_string(file).unwrap();
        [
            "::unix",
            "os::fd",
            "target_os",
            "cfg(unix",
            "cfg(windows",
            "cfg!(windows",
            "::windows::",
            "/proc/",
            "UnixStream",
        ]
        .iter()
        .any(|word| source.contains(word))
    };
    let mut crates = Vec::new();
    for name in CRATES {
        let files = sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join(name).join("src"));
        crates.extend(files.iter().any(names_it).then_some(name));
    }
    assert_eq!(crates, ["os"]);
}

/// The files of `node/src` that hold `words`, each by its path from there.
fn files_with(words: &str) -> Vec<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("node/src");
    let holding = sources(&root).into_iter().filter(|file| fs::read_to_string(file).unwrap().contains(words));
    let mut names: Vec<_> =
        holding.map(|file| file.strip_prefix(&root).unwrap().to_str().unwrap().to_owned()).collect();
    names.sort();
    names
}

/// The compiler sees to it that only the check makes a pass. These are the ways around it.
#[test]
fn only_the_door_reaches_the_keys_that_sign() {
    assert_eq!(files_with("Pass(())"), ["publish/check.rs"]);
    assert_eq!(files_with("db.persona_keys()"), ["base/keys.rs"]);
    for words in ["Door<'_> {", "Door<'a> {", "Record::sign"] {
        let files = files_with(words);
        assert!(!files.is_empty() && files.iter().all(|file| file.starts_with("publish/")), "{words}: {files:?}");
    }
}

#[test]
fn loading_facts_writes_nothing() {
    for words in ["&mut Door", ".write(", ".update(", ".take_in("] {
        let files = files_with(words);
        assert!(!files.is_empty() && !files.iter().any(|file| file.starts_with("audience/")), "{words}: {files:?}");
    }
}

#[test]
fn no_folder_of_the_node_has_more_than_16_files() {
    let mut counts = BTreeMap::<_, usize>::new();
    for file in sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("node/src")) {
        *counts.entry(file.parent().unwrap().to_owned()).or_default() += 1;
    }
    assert!(counts.len() > 16 && counts.values().all(|&files| files <= 16), "{counts:?}");
}
