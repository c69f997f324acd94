//! Signed files, seals, documents and keys from elsewhere.

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
};

use serde_json::json;

use crate::support::{
    harness::{User, befriend},
    world::Person,
};

#[test]
fn verify_names_the_signer_the_state_of_the_key_and_the_likely_cause_of_a_failure() {
    let [ann, bob, stranger] = ["Ann", "Bob", "Stranger"].map(User::named);
    let file = ann.file("notes.txt", "one\ntwo\n");
    let beside = format!("{file}.sig");
    ann.run(&["verify", &file]).fails_saying(&["notes.txt.sig"]);
    ann.ok(&["sign", &file]);
    let status = || {
        bob.ok(&["contact", "add", &ann.card()]);
        bob.run(&["verify", &file, "--signer", "ann", "--json"])
    };
    assert!(status().ok().contains(r#""key_status":"current""#));
    bob.run(&["verify", &file, "--signer", &bob.id()]).fails_saying(&["Ann"]);
    stranger.run(&["verify", &file]).fails_saying(&["sha256:"]);

    let envelope = fs::read_to_string(&beside).unwrap();
    let other = envelope.replace("ed25519", "rsa");
    for (contents, envelope, cause) in [
        ("one\r\ntwo\r\n", envelope.as_str(), "line ends"),
        ("\u{feff}one\ntwo\n", &envelope, "byte-order mark"),
        ("one\ntwO\n", &envelope, "contents differ"),
        ("one\ntwo\n", &envelope[..40], "malformed"),
        ("one\ntwo\n", &other, "not supported"),
    ] {
        fs::write(&file, contents).and_then(|()| fs::write(&beside, envelope)).unwrap();
        bob.run(&["verify", &file]).fails_saying(&[cause]);
    }

    fs::write(&beside, &envelope).unwrap();
    ann.ok(&["key", "rotate"]);
    assert!(status().ok().contains("retired"));
    ann.ok(&["key", "rotate", "--stolen"]);
    assert!(status().code == Some(1) && status().stdout.contains("revoked"));
}

#[test]
fn a_stamp_must_agree_with_the_envelope_and_another_keys_is_replaced_only_by_force() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    let file = ann.file("ROBOT.md", "---\n# kept\nmetadata:\n  name: bot\n---\nBody\n");
    let signed_at = ann.field(&["sign", &file, "--stamp"], "signed_at");
    ann.ok(&["verify", &file]);
    let stamped = fs::read_to_string(&file).unwrap();
    assert!(stamped.starts_with("---\n# kept\n") && stamped.contains("key_fingerprint"));

    let envelope = fs::read_to_string(format!("{file}.sig")).unwrap();
    fs::write(format!("{file}.sig"), envelope.replace(&signed_at, "2001-01-01T00:00:00Z")).unwrap();
    ann.run(&["verify", &file]).fails_saying(&["stamp"]);
    bob.run(&["sign", &file, "--stamp"]).fails_saying(&["--force-rebind"]);
    assert_eq!(fs::read_to_string(&file).unwrap(), stamped);
    bob.ok(&["sign", &file, "--stamp", "--force-rebind"]);
    bob.ok(&["verify", &file]);
}

#[test]
fn no_file_gets_a_signature_that_holds_as_anything_else() {
    let ann = Person::offline("ann");
    let sign = |contents: &[u8]| {
        ann.node.sign_file(contents.to_vec(), twohop_node::Stamping::No, twohop_node::Algorithm::Ed25519)
    };
    for purpose in ["record", "key log", "grant", "hello", "comment", "bundle"] {
        let message = [b"twohop\0", purpose.as_bytes(), b"\0", &[7; 32]].concat();
        assert!(sign(&message).is_err() && ann.node.publish("a", message).is_err(), "{purpose}");
    }
    for line in ["TRIBE_PRESENT:v3:ann:1:2:0123456789ab", "TRIBE_ACK:v3:ann:bob:1:2:0123456789ab:true"] {
        assert!(sign(line.as_bytes()).is_err() && ann.node.publish("a", line.into()).is_err(), "{line}");
    }

    // Nor does the signature of a record's bytes, or of its id, stand in for the record's own.
    ann.post("real", twohop_node::Audience::Public);
    let record = ann.last_record();
    let unsigned = &record[..record.len() - 64];
    for contents in [unsigned, blake3::hash(unsigned).as_bytes()] {
        let signature = data_encoding::BASE64.decode(sign(contents).unwrap().0.signature.as_bytes()).unwrap();
        let tally = Person::offline("bob").node.import_records(vec![[unsigned, &signature].concat()]).unwrap();
        assert_eq!(tally.refused, 1);
    }
}

#[test]
fn a_seal_holds_for_any_spelling_of_its_payload_and_for_no_other_payload() {
    let [ann, nobody] = [User::named("Ann"), User::without_persona()];
    let seal = ann.ok(&["seal", &ann.file("payload.json", r#"{"b": 1.0, "a": "é"}"#)]);
    ann.ok(&["key", "rotate"]);
    let keyring = ann.ok(&["key", "export", "--format", "keyring"]);
    let verify = |payload: &str, keyring: &str| {
        let (payload, keyring) = (nobody.file("payload.json", payload), nobody.file("keyring.json", keyring));
        nobody.run(&["verify", &payload, "--seal", &seal, "--keyring", &keyring])
    };
    assert!(verify(r#"{"a":"\u00e9","b":1}"#, &keyring).ok().contains("retired"));
    verify(r#"{"a":"é","b":2}"#, &keyring).fails_saying(&["digest"]);
    verify(r#"{"a":"é","b":1}"#, &keyring.replace("\"v3\"", "\"v9\"")).fails_saying(&["version"]);
}

#[test]
fn a_key_is_imported_from_each_form_and_checks_signatures() {
    let ann = User::named("Ann");
    let file = ann.file("note", "signed");
    ann.ok(&["sign", &file]);
    let [did, pem, clawd, keyring] =
        ["did", "pem", "clawd", "keyring"].map(|form| ann.ok(&["key", "export", "--format", form]));
    let spki = pem.lines().nth(1).unwrap().to_owned();
    let raw = data_encoding::BASE64.encode(&data_encoding::BASE64.decode(spki.as_bytes()).unwrap()[12..]);
    let trusted =
        json!([{ "name": "Bad", "publicKey": "AAAA" }, { "name": "Ann", "discordId": "7", "publicKey": spki }]);
    let others = [
        pem.replace("PUBLIC KEY", "CLAWD PUBLIC KEY"),
        format!("CLAWD-PUB-v1:Ann:7:{raw}"),
        json!({ "version": "3.0", "trusted": trusted }).to_string(),
    ];
    let fenced = User::named("Bob").json(&["key", "import", &format!("```json\n{keyring}```")]);
    assert_eq!(fenced["imported"][0]["name"], "Ann");
    for form in [did, pem, clawd, keyring].iter().chain(&others) {
        let bob = User::named("Bob");
        bob.ok(&["key", "import", &bob.file("key", form), "--name", "Annie"]);
        assert_eq!(bob.field(&["verify", &file, "--signer", "annie"], "signer_name"), "Annie", "{form}");
    }
}

#[test]
fn an_older_document_never_replaces_a_newer_one() {
    let [ann, bob] = ["ann", "bob"].map(Person::offline);
    let versions =
        ["first", "second"].map(|text| (ann.node.publish("notes.md", text.into()).unwrap(), ann.last_record()));
    assert!(versions[0].0 < versions[1].0);
    bob.follow(&ann);
    for (_, record) in versions.into_iter().rev() {
        assert_eq!(bob.node.import_records(vec![record]).unwrap().refused, 0);
        assert_eq!(bob.node.document(ann.id(), "notes.md").unwrap().contents, b"second");
    }
}

#[test]
fn http_serves_only_the_keys_and_documents_of_the_homes_own_personas() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    [&ann, &bob].into_iter().for_each(|user| _ = user.ok(&["publish", &user.file("page.html", "<script>1</script>")]));
    let serving = ann.serve_with(&["--http", "127.0.0.1:0"], "twohop=warn");
    befriend(&bob, &ann);
    bob.ok(&["sync"]);
    assert_eq!(ann.ok(&["document", "bob", "page.html"]), "<script>1</script>");
    let ask = |method: &str, user: &User, path: &str| {
        let (mut stream, mut answer) =
            (TcpStream::connect(serving.ready["http"].as_str().unwrap()).unwrap(), String::new());
        write!(stream, "{method} /api/v1/personas/{}/{path} HTTP/1.1\r\nHost: here\r\n\r\n", user.id()).unwrap();
        stream.read_to_string(&mut answer).map(|_| answer).unwrap()
    };
    let page = ask("GET", &ann, "documents/page.html");
    assert!(
        ["text/plain", "x-manifest-signature", "x-manifest-key-fingerprint"].iter().all(|it| page.contains(it)),
        "{page}"
    );
    assert!(ask("GET", &ann, "key").contains(&ann.field(&["whoami"], "did")));
    assert!(ask("PUT", &ann, "documents/page.html").starts_with("HTTP/1.1 405"));
    for (user, path) in
        [(&bob, "key"), (&bob, "documents/page.html"), (&ann, "documents/..%2F..%2Fvault.key"), (&ann, "feed")]
    {
        assert!(ask("GET", user, path).starts_with("HTTP/1.1 404"), "{path}");
    }
}

#[tokio::test]
async fn neither_a_claimed_name_nor_a_pending_recovery_passes_for_a_signer() {
    let [ann, bob, stranger] = crate::support::world::online(["ann", "bob", "carol"]).await;
    bob.follow(&ann);
    bob.take_all_from(&stranger);
    let thief = ann.recovered().await;
    bob.take_all_from(&thief);
    let signs_for = |who, key: &Person| bob.node.signs_for(who, &key.node.whoami().unwrap().did).unwrap();
    assert_eq!(
        [signs_for("ann", &ann), signs_for("ann", &thief), signs_for("carol", &stranger)],
        [Some(true), Some(false), None]
    );
}

#[test]
fn a_hybrid_signature_needs_both_halves_and_the_signers_own_second_key() {
    use data_encoding::BASE64;
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    bob.ok(&["contact", "add", &ann.card()]);
    let file = ann.file("notes.md", "words");
    let sign = |user: &User| {
        fs::remove_file(format!("{file}.sig")).ok();
        user.json(&["sign", &file, "--algorithm", "pqc-hybrid-v1"])
    };
    let (bobs, sound) = (sign(&bob), sign(&ann));
    assert_eq!(bob.json(&["verify", &file, "--algorithm", "pqc-hybrid-v1"])["signer_name"], "Ann");

    let bytes = |envelope: &serde_json::Value, field: &str| {
        BASE64.decode(envelope[field].as_str().unwrap().as_bytes()).unwrap()
    };
    let (hers, his) = (bytes(&sound, "signature"), bytes(&bobs, "signature"));
    assert_eq!(hers.len(), 64 + 3309);
    let refuses = |envelope: &serde_json::Value, cause| {
        fs::write(format!("{file}.sig"), envelope.to_string()).unwrap();
        bob.run(&["verify", &file]).fails_saying(&[cause]);
    };
    let mut forged = sound.clone();
    for signature in [hers[..64].to_vec(), [&his[..64], &hers[64..]].concat(), [&hers[..64], &his[64..]].concat()] {
        forged["signature"] = BASE64.encode(&signature).into();
        refuses(&forged, "do not trust");
    }
    // What someone makes who can forge Ed25519.
    let key = twohop_formats::keys::from_did(&ann.field(&["whoami"], "did")).unwrap();
    let second = twohop_protocol::post_quantum::DsaKey::from_bytes(bytes(&bobs, "pq_public_key")).unwrap();
    forged["key_fingerprint"] = twohop_formats::keys::hybrid_fingerprint(key, &second).into();
    forged["pq_public_key"] = bobs["pq_public_key"].clone();
    refuses(&forged, "not its signer's ML-DSA key");

    ann.ok(&["sign", &file]);
    bob.run(&["verify", &file, "--algorithm", "pqc-hybrid-v1"]).fails_saying(&["not signed with pqc-hybrid-v1"]);
}
