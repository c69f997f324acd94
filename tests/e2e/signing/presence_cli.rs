//! Presence lines.

use std::sync::atomic::Ordering;

use twohop_node::KeyFormat;

use crate::support::{
    harness::User,
    world::{Person, stopped_clock},
};

#[test]
fn a_line_proves_its_account_once_and_its_answer_proves_the_other() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    let announce = || ann.ok(&["presence", "announce", "--channel", "9", "--as", "111"]);
    let check = |line: &str| bob.run(&["presence", "check", line, "--as", "222"]);
    assert!(check(&announce()).stdout.contains("unknown_sender"));
    bob.ok(&["key", "import", &ann.ok(&["key", "export", "--format", "clawd", "--as", "111"])]);
    ann.ok(&["key", "import", &bob.ok(&["key", "export", "--format", "clawd", "--as", "222"])]);
    assert_eq!(bob.json(&["whois", "111"])["tier"], 1);

    let line = announce();
    assert!(check(&line.replace(r#""ch":"9""#, r#""ch":"8""#)).stdout.contains("invalid_signature"));
    let answer = check(&line).ok();
    assert!(line.starts_with("🔐 TRIBE_PRESENT {") && answer.starts_with("✅ TRIBE_ACK {"));
    let again = check(&line);
    assert!(again.code == Some(1) && again.stdout.starts_with("❌ TRIBE_NACK {") && again.stdout.contains("replayed"));
    assert_eq!(ann.json(&["presence", "check", &answer])["ok"], true);

    assert!(check(r#"TRIBE_REVOKE {"discordId":"111","reason":"stolen"}"#).ok().contains("nothing was changed"));
    assert_eq!(
        (bob.json(&["whois", "111"])["tier"].as_u64(), ann.json(&["whois", "222"])["tier"].as_u64()),
        (Some(3), Some(3))
    );
}

#[test]
fn a_line_is_good_for_thirty_seconds_and_its_tier_for_an_hour() {
    let (clock, time) = stopped_clock(1_800_000_000_000);
    let [ann, bob] = ["ann", "bob"].map(|name| Person::with_clock(name, clock.clone()));
    bob.node.import_keys(&ann.node.export_key(KeyFormat::Clawd, Some("111")).unwrap(), None).unwrap();
    let lines = [(); 2].map(|()| ann.node.announce_presence("9", Some("111")).unwrap());
    for (line, wait_ms, reason) in [(&lines[0], 30_000, None), (&lines[1], 1, Some("expired"))] {
        time.fetch_add(wait_ms, Ordering::Relaxed);
        assert_eq!(bob.node.check_presence(line, None).unwrap().reason.as_deref(), reason);
    }
    for (wait_ms, tier) in [(3_599_000, 3), (2_000, 1)] {
        time.fetch_add(wait_ms, Ordering::Relaxed);
        assert_eq!(bob.node.whois("111").unwrap().tier, tier);
    }
}
