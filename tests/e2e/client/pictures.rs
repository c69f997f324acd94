//! How many bytes a picture costs a terminal as the selection moves.

use crate::support::{harness::User, photos::photo, pty::Pty, world::contains};

const FRAME_END: &[u8] = b"\x1b[?25l";

/// Each kind of terminal, what it answers when it is asked, and how a picture starts in it.
const SIXEL: (&str, &str, &str) = ("sixel", "\x1b[?62;4c", "\x1bP");
const KITTY: (&str, &str, &str) = ("kitty", "\x1b_Gi=31;OK\x1b\\\x1b[?62c", "a=T");
const HALF_BLOCKS: (&str, &str, &str) = ("half blocks", "\x1b[?62c", "\u{2584}");

fn client_in(user: &User, answer: &str) -> Pty {
    let mut pty = Pty::with_pixels(&user.command(&[]), [800, 480]);
    pty.until(|pty| contains(&pty.written, b"\x1b[5n")).press(&format!("{answer}\x1b[6;20;10t\x1b[0n"));
    pty
}

/// All that is written from `key` until the frame that shows `words` is whole.
fn written_for(pty: &mut Pty, key: &str, words: &str) -> String {
    let before = pty.written.len();
    pty.press(key).until(|pty| pty.written.ends_with(FRAME_END) && pty.screen().contains(words));
    String::from_utf8_lossy(&pty.written[before..]).into_owned()
}

#[test]
fn a_picture_is_sent_only_when_it_moves() {
    let ann = User::named("Ann");
    ann.ok(&["post", "the sea", "--attach", &ann.file("sea.png", photo(480, 180))]);
    // A row with a joined emoji is written anew whenever it changes.
    ann.ok(&["post", "above 👩‍👩‍👧"]);
    for (name, answer, picture) in [SIXEL, HALF_BLOCKS, KITTY] {
        let mut pty = client_in(&ann, answer);
        assert!(written_for(&mut pty, "g", "▌   above").contains(picture), "{name}");
        let steps = [("j", "▌   the sea"), ("k", "▌   above"), ("j", "▌   the sea"), ("k", "▌   above")];
        let steps = steps.map(|(key, words)| written_for(&mut pty, key, words));
        let bytes = steps.each_ref().map(String::len);
        println!("{name}: {bytes:?} bytes for each key");
        assert!(bytes.iter().all(|&it| it < 1000) && !steps.concat().contains(picture), "{name}: {bytes:?}");

        written_for(&mut pty, "j", "▌   the sea");
        let moved = written_for(&mut pty, "\r", "first comment");
        println!("{name}: {} bytes when it moves", moved.len());
        // Kitty keeps the picture, and is told only where it now stands.
        assert_eq!(moved.contains(picture), name != "kitty", "{name}");
        pty.press("1").sees("▌   the sea").press("g").sees("▌   above").press("q").exit_code();
    }
}
