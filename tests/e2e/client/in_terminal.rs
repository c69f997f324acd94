//! The built binary in a pseudo-terminal, driven by keystrokes.

use std::process::Command;

use crate::support::{
    harness::{User, befriend, column},
    pty::{Pty, close_window_after},
    world::contains,
};

const SEND: &str = "\x13";
const ESC: &str = "\x1b";

pub fn client(user: &User) -> Pty {
    Pty::run(&user.command(&[]))
}

/// What the client has put on the clipboard with OSC 52.
pub fn copied(pty: &mut Pty) -> String {
    let copied = |pty: &Pty| {
        let written = String::from_utf8_lossy(&pty.written).into_owned();
        Some(written.split_once("\x1b]52;c;")?.1.split_once("\x1b\\")?.0.to_owned())
    };
    let text = copied(pty.until(|pty| copied(pty).is_some())).unwrap();
    String::from_utf8(data_encoding::BASE64.decode(text.as_bytes()).unwrap()).unwrap()
}

#[test]
fn a_pasted_line_on_the_welcome_screen_links_a_device() {
    let (laptop, phone) = (User::named("Ann"), User::without_persona());
    laptop.ok(&["post", "written before"]);
    let [mut old, mut new] = [&laptop, &phone].map(client);
    old.sees("compose").press("6\r").sees("Link a new device").press("\r").sees("A line for my new");
    old.sees("Keep this open").sees("cancel the link").press("y");
    new.sees("Welcome").paste(&copied(&mut old));
    for pty in [&mut old, &mut new] {
        pty.sees("same words").press("y");
    }
    old.sees("Linked");
    new.sees("written before").press("cfrom the phone").press(SEND);
    old.press("1").sees("from the phone");
}

#[test]
fn two_clients_go_from_first_run_to_an_answered_post_by_keystrokes_alone() {
    let users = [(); 2].map(|()| User::without_persona());
    let [mut ann, mut bob] = users.each_ref().map(client);
    ann.sees("Welcome").press("Ann\r").sees("twelve words").press("y").sees("Invite a friend").press("\r");
    let message = copied(ann.sees("An invite").press("y"));
    ann.press("\r");
    bob.sees("Welcome").paste(&message).sees("Now type your name").press("Bob\r").sees("twelve words").press("y");
    bob.sees("Press Enter").press("\r").sees("Accept the invite of Ann").press("y").sees("vouch for each other");

    ann.press("4").sees("mutual").press("c").sees("the 1 person you vouch for, and the people they");
    ann.press("Lunch on Sunday?").press(SEND).sees("Posted");
    bob.sees("Lunch on Sunday?").press("r").sees("Reply to Ann").press("Gladly").press(SEND).sees("Sent");
    ann.sees("1 comment").press("\r").sees("Gladly").press("5").sees("online    direct");
    for pty in [&mut ann, &mut bob] {
        assert!(!pty.is_restored());
        assert_eq!(pty.press("q").exit_code(), 0);
        assert!(pty.is_restored());
    }
}

#[test]
fn beside_serve_the_client_is_live_and_it_takes_over_when_serve_stops() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    befriend(&ann, &bob);
    let (mut serving, _friend) = (ann.serve(), bob.serve());
    let mut pty = client(&ann);
    pty.sees("compose").press("5").sees("already running").press("1");
    bob.ok(&["post", "through serve"]);
    pty.sees("through serve");
    serving.stop_with("TERM");
    bob.ok(&["post", "by itself"]);
    pty.sees("by itself").press("5").sees("loopback mode");
}

#[test]
fn a_signal_restores_the_terminal() {
    let ann = User::named("Ann");
    for signal in ["TERM", "INT", "HUP", "QUIT"] {
        let mut pty = client(&ann);
        assert_eq!(pty.sees("compose").signal(signal).exit_code(), 0);
        assert!(pty.is_restored(), "{signal}");
    }
}

#[test]
fn closing_the_window_is_no_panic() {
    const HIDE_CURSOR: &[u8] = b"\x1b[?25l";
    let ann = User::named("Ann");
    // 1 if a frame was being drawn just then.
    let code = close_window_after(&ann.command(&[]), HIDE_CURSOR);
    assert!(code <= 1, "{code}");
}

#[test]
fn a_panic_on_any_thread_restores_the_terminal_and_shows_its_message() {
    const AS_CHILD: &str = "TWOHOP_TEST_PANICS";
    if std::env::var_os(AS_CHILD).is_some() {
        let _terminal = twohop_tui::RawTerminal::enter().unwrap();
        std::thread::spawn(|| panic!("on purpose")).join().ok();
    }
    let mut this_test = Command::new(std::env::current_exe().unwrap());
    let mut pty = Pty::run(this_test.args(["a_panic_on_any_thread", "--nocapture"]).env(AS_CHILD, "1"));
    assert_eq!(pty.exit_code(), 101);
    assert!(contains(&pty.written, b"\x1b[?1049h") && pty.is_restored());
    assert!(pty.screen().contains("on purpose"), "{}", pty.screen());
}

#[test]
fn a_draft_survives_a_kill() {
    let ann = User::named("Ann");
    let mut pty = client(&ann);
    // Actions run in order, so once the card shows, the draft is on disk.
    pty.sees("compose").press("chalf a thought").sees("half a thought").press(ESC);
    pty.sees("Kept as a draft").press("i").sees("My card").signal("KILL").exit_code();
    client(&ann).sees("compose").press("c").sees("half a thought");
}

#[test]
fn the_editor_gets_a_private_file_which_is_removed_afterwards() {
    let ann = User::named("Ann");
    let log = ann.file("log", "");
    let editor = ann.file("editor", format!("ls -l \"$1\" > {log}; printf ' and more' >> \"$1\""));
    let mut pty = Pty::run(ann.command(&[]).env("EDITOR", format!("sh {editor}")));
    pty.sees("compose")
        .press("c")
        .sees("New post")
        .press("words\x05")
        .sees("words and more")
        .press(SEND)
        .sees("Posted");
    assert_eq!(ann.reads(), ["words and more"]);
    let listing = std::fs::read_to_string(log).unwrap();
    assert!(listing.starts_with("-rw-------"), "{listing}");
    assert!(!std::path::Path::new(listing.split_whitespace().last().unwrap()).exists());
}

#[test]
fn what_changes_nothing_on_screen_writes_no_byte() {
    const FRAME_END: &[u8] = b"\x1b[?25l";
    let ann = User::named("Ann");
    let mut pty = client(&ann);
    pty.sees("compose").press("5").sees("loopback mode").press("6").sees("My devices");
    let before = pty.until(|pty| pty.written.ends_with(FRAME_END)).written.len();
    for _ in 0..5 {
        ann.ok(&["read"]);
        pty.press("xk\x1b[I");
    }
    pty.press("q").exit_code();
    let after = String::from_utf8_lossy(&pty.written[before..]);
    assert!(after.starts_with("\x1b[?1006l"), "{after:?}");
}

#[test]
fn the_demo_opens_the_client_and_looks_through_each_members_eyes() {
    let user = User::without_persona();
    let mut pty = Pty::run(&user.command(&["demo"]));
    pty.sees("The long walk").press("/housewarming\r").sees("Orchard Lane");
    pty.press("p").sees("eyes of").press("/erin\r").sees("The long walk");
    pty.press("/housewarming\r").sees("Nothing that you can read").press("1");
    // Later posts arrive above the selection.
    pty.until(|pty| pty.screen().contains("courgettes") || pty.screen().contains("↑"));
    assert_eq!(pty.press("q").exit_code(), 0);
}

#[test]
fn without_a_terminal_or_with_a_bad_config_the_client_says_why_it_stays_shut() {
    let ann = User::named("Ann");
    ann.run(&[]).fails_saying(&["needs a terminal", "--help"]);
    std::fs::write(ann.home().join("config.toml"), "[keys]\nfly = \"x\"").unwrap();
    let mut pty = client(&ann);
    assert_eq!(pty.sees("line 2").exit_code(), 1);
}

#[test]
fn an_invite_is_accepted_and_a_file_opened_in_the_viewer_by_keystrokes() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    ann.ok(&["post", "read this", "--attach", &ann.file("letter.txt", "dear Bob")]);
    let (_serving, pipe) = (ann.serve(), bob.path("pipe"));
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    for opener in ["xdg-open", "open"] {
        bob.program(opener, &format!("#!/bin/sh\n(echo \"$1\"; cat \"$1\") > {pipe}"));
    }
    let mut pty =
        Pty::run(bob.command(&[]).env("PATH", format!("{}:{}", bob.path(""), std::env::var("PATH").unwrap())));
    pty.sees("compose")
        .press("a")
        .paste(&ann.field(&["invite"], "invite"))
        .press("\r")
        .sees("Their fingerprint")
        .press("y");
    pty.sees("vouch for each other.")
        .sees("letter.txt")
        .press("o")
        .sees("outside viewer")
        .press("\r")
        .sees("Handed to");
    let viewed = std::fs::read_to_string(pipe).unwrap();
    let (path, contents) = viewed.split_once('\n').unwrap();
    pty.press("q").exit_code();
    assert!(contents == "dear Bob" && !std::path::Path::new(path).exists());
}

#[test]
fn a_passphrase_is_set_asked_for_and_never_shown_and_a_backup_restores_in_the_client() {
    let (ann, new) = (User::named("Ann"), User::without_persona());
    ann.ok(&["post", "closed words"]);
    let mut setting = Pty::run(&ann.command(&["passphrase", "set"]));
    setting.sees("New passphrase:").without_echo().press("open sesame\r").sees("same again:").without_echo();
    assert_eq!(setting.press("open sesame\r").exit_code(), 0);

    let mut pty = client(&ann);
    pty.sees("protected").press("guess\r").sees("passphrase is wrong").press("open sesame\r").sees("closed words");
    pty.press("6jjjj\r\r")
        .sees("Back up to")
        .press("\x15")
        .paste(&ann.path("backup"))
        .press("\r")
        .sees("Passphrase for the backup")
        .press("sesame two\rsesame two\r")
        .sees("Backed up");
    let mut restoring = client(&new);
    restoring
        .sees("Welcome")
        .press("\tj\r")
        .paste(&ann.path("backup"))
        .press("\r")
        .sees("Passphrase of the backup")
        .press("sesame two\r")
        .sees("closed words")
        .press("c")
        .sees("New post");
    assert!([setting, pty, restoring].iter().all(|pty| !contains(&pty.written, b"sesame")));
}

#[test]
fn what_a_killed_client_had_decrypted_goes_at_the_next_start_and_no_sooner() {
    let ann = User::named("Ann");
    ann.ok(&["post", "--attach", &ann.file("letter.txt", "closed words")]);
    ["xdg-open", "open"].iter().for_each(|opener| _ = ann.program(opener, "#!/bin/sh"));
    let scratch = tempfile::tempdir().unwrap();
    let copies_after_a_command = || {
        crate::support::harness::Ran::of(ann.command(&["whoami"]).env("TMPDIR", scratch.path()), b"").ok();
        std::fs::read_dir(&scratch).unwrap().count()
    };
    let mut pty = Pty::run(ann.command(&[]).env("TMPDIR", scratch.path()).env("PATH", ann.path("")));
    pty.sees("letter.txt").press("o").sees("outside viewer").press("\r").sees("Handed to");
    assert_eq!(copies_after_a_command(), 1);
    pty.signal("KILL").exit_code();
    assert_eq!((std::fs::read_dir(&scratch).unwrap().count(), copies_after_a_command()), (1, 0));
}

#[test]
fn ctrl_c_in_the_editor_is_the_editors_alone() {
    let ann = User::named("Ann");
    let editor =
        "#!/bin/sh\ntrap 'printf \" and more\" >> \"$1\"; exit 0' INT\necho waiting\nwhile :; do read line; done";
    let mut pty = Pty::run(ann.command(&[]).env("EDITOR", ann.program("editor", editor)));
    pty.sees("compose").press("c").sees("New post").press("words\x05").sees("waiting").press("\x03");
    pty.sees("words and more").press(SEND).sees("Posted");
}

#[test]
fn a_chat_takes_one_line_after_another_and_news_rings_the_bell() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    befriend(&ann, &bob);
    let serving = bob.serve();
    ann.ok(&["sync"]);
    let mut pty = client(&ann);
    assert!(!contains(&pty.sees("compose").written, b"\x07"));
    bob.ok(&["dm", "ann", "Are you there?"]);
    pty.until(|pty| contains(&pty.written, b"\x07")).press("2").sees("1 new").press("\r").sees("Are you there?");
    pty.press("\rYes\rand you?\r").until(|pty| pty.screen().matches("delivered").count() == 2);
    assert_eq!(column(&bob.json(&["messages"]), "text"), ["Are you there?", "Yes", "and you?"]);
    drop(serving);
    pty.press("Gone?\r").sees("waiting");
}

#[test]
fn a_desktop_notice_holds_no_name_and_no_text() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    befriend(&ann, &bob);
    let _serving = bob.serve();
    ann.ok(&["sync"]);
    std::fs::write(ann.home().join("config.toml"), "notify = \"desktop\"").unwrap();
    for program in ["notify-send", "osascript"] {
        ann.program(program, "#!/bin/sh\necho \"<<$*>>\" > /dev/tty");
    }
    let mut pty = Pty::run(ann.command(&[]).env("PATH", ann.path("")));
    pty.sees("compose");
    bob.ok(&["dm", "ann", "closed words"]);
    let written = String::from_utf8_lossy(&pty.until(|pty| contains(&pty.written, b">>")).written);
    let shown = written.split_once("<<").unwrap().1.split_once(">>").unwrap().0;
    assert!(
        shown.contains("twohop") && !shown.contains("closed") && !shown.contains("Bob") && !written.contains('\x07')
    );
}

#[test]
fn a_picture_shows_in_place_in_real_pixels_where_the_terminal_has_them() {
    use crate::{posts::attachments_cli::photo, support::world::contains};
    let ann = User::named("Ann");
    ann.ok(&["post", "--attach", &ann.file("sea.jpg", photo(image::ImageFormat::Jpeg)), "--alt", "A grey sea"]);
    client(&ann).sees("A grey sea").until(|pty| pty.screen().matches(['▀', '▄']).count() > 50);

    // What a sixel terminal and kitty answer, and how each picture starts.
    for (answer, picture) in [("\x1b[?62;4c", &b"\x1bP"[..]), ("\x1b_Gi=31;OK\x1b\\\x1b[?62c", b"a=T")] {
        let mut pty = Pty::with_pixels(&ann.command(&[]), [800, 480]);
        pty.until(|pty| contains(&pty.written, b"\x1b[5n")).press(&format!("{answer}\x1b[6;20;10t\x1b[0n"));
        let asked = pty.written.len();
        pty.sees("A grey sea").until(|pty| contains(&pty.written[asked..], picture));
        assert!(!pty.screen().contains(['▀', '▄']));
        // A menu would lie under the pixels.
        assert_eq!(pty.press("c").sees("New post").press("\x03").exit_code(), 0);
    }
}

#[test]
fn the_box_for_a_card_takes_any_line_and_a_card_of_any_length() {
    let [ann, bob, keeper] = ["Ann", "Bob", "Box"].map(User::named);
    let _keeping = keeper.serve_with(&["--keeper"], "");
    while ann.card().len() < 5000 {
        ann.ok(&["key", "rotate", "--yes"]);
    }
    ann.ok(&["tribe", "create", "Choir"]);
    let mut pty = client(&bob);
    pty.sees("Bob");
    let mut enter = |line: &str, question: &str, done: &str| {
        pty.press("a").sees("Add a friend's invite").paste(line).press("\r").sees(question).press("y").sees(done);
    };
    enter(&keeper.field(&["keeper", "invite"], "invite"), "as your keeper?", "Box is your keeper");
    enter(&ann.field(&["tribe", "invite", "Choir"], "invite"), "Join the tribe", "let you into Choir");
    enter(&ann.card(), "Vouch for Ann?", "");
    assert_eq!(column(&bob.json(&["contact", "list"]), "name"), ["Ann"]);
}

#[test]
fn a_long_paste_that_comes_with_another_event_needs_no_further_key() {
    let ann = User::named("Ann");
    let mut pty = client(&ann);
    // A window that something is dropped on comes to the front.
    let input = format!("\x1b[I\x1b[200~{} the end\x1b[201~", "word ".repeat(500));
    pty.sees("compose").press("c").sees("New post").press(&input).sees("the end");
}
