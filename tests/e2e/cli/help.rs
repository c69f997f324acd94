//! The help pages, as a newcomer meets them.

use crate::support::harness::User;

#[test]
fn the_commands_are_listed_by_task_with_everyday_ones_first() {
    let user = User::without_persona();
    let page = user.ok(&["--help"]);
    let in_order =
        [" Get started\n  init ", " Read and write\n  feed ", "\n  vouch ", "\n  bench ", "\n  help ", "--json"];
    let places = in_order.map(|words| page.find(words).unwrap_or_else(|| panic!("no {words:?} in {page}")));
    assert!(places.is_sorted(), "{page}");
    assert_eq!([user.ok(&["-h"]), user.ok(&["help"])], [page.as_str(); 2]);
}

#[test]
fn the_list_runs_to_the_first_empty_line_and_each_command_in_it_has_a_page() {
    let user = User::without_persona();
    let page = user.ok(&["--help"]);
    let rows = page.lines().skip_while(|&line| line != "Commands:").take_while(|line| !line.is_empty());
    let names: Vec<_> =
        rows.filter_map(|row| row.strip_prefix("  ")?.split(' ').next()).filter(|name| !name.is_empty()).collect();
    assert_eq!(names.last(), Some(&"help"), "{page}");
    for name in names {
        assert!(user.ok(&["help", name]).contains(&format!("Usage: twohop {name}")), "{name}");
    }
}

#[test]
fn a_common_command_shows_its_own_examples_and_the_manual_has_them_too() {
    let user = User::without_persona();
    for args in [&["vouch", "--help"][..], &["help", "vouch"], &["man"]] {
        assert!(user.ok(args).contains("twohop vouch Bob --fresh"), "{args:?}");
    }
    assert!(user.ok(&["tribe", "create", "--help"]).contains("twohop tribe create Books"));
    assert!(!user.ok(&["vouches", "--help"]).contains("Examples"));
}

#[test]
fn a_mistyped_command_gets_a_suggestion() {
    let ran = User::without_persona().run(&["psot"]);
    assert!(ran.code == Some(2) && ran.stderr.contains("'post'"), "{ran:?}");
}

#[test]
fn a_shell_offers_file_names_only_for_files() {
    let script = User::without_persona().ok(&["completions", "fish"]);
    let rule = |flag: &str| script.split("complete -c").find(|rule| rule.contains(&format!(" -l {flag} "))).unwrap();
    assert!(rule("net").contains("loopback") && rule("to").contains("friends"));
    assert!(["net", "to", "persona", "not-via"].iter().all(|flag| rule(flag).contains(" -r -f")));
    assert!(["home", "attach"].iter().all(|flag| rule(flag).contains(" -r -F")));
}
