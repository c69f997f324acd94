//! Attaching and saving files, and what is taken out of photos.

use std::{fs, io::Cursor};

use image::{ImageDecoder, ImageEncoder, ImageFormat, RgbImage, codecs, metadata::Orientation};

use crate::support::{
    harness::{User, befriend, column},
    world::{contains, repeats},
};

const PLACE: &[u8] = b"51.5007N 0.1246W";

/// A photo whose Exif says that it lies on its side, and where it was taken.
pub fn photo(format: ImageFormat) -> Vec<u8> {
    let pixels = RgbImage::from_fn(64, 48, |x, y| [4 * x as u8, 5 * y as u8, 99].into());
    let turned_and_gps =
        b"II*\0\x08\0\0\0\x02\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\x25\x88\x04\0\x01\0\0\0\x26\0\0\0\0\0\0\0";
    fn write(mut encoder: impl ImageEncoder, pixels: &RgbImage, exif: Vec<u8>) {
        encoder.set_exif_metadata(exif).unwrap();
        pixels.write_with_encoder(encoder).unwrap();
    }
    let (mut bytes, exif) = (Vec::new(), [turned_and_gps, PLACE].concat());
    match format {
        ImageFormat::Jpeg => write(codecs::jpeg::JpegEncoder::new(&mut bytes), &pixels, exif),
        ImageFormat::Png => write(codecs::png::PngEncoder::new(&mut bytes), &pixels, exif),
        _ => write(codecs::webp::WebPEncoder::new_lossless(&mut bytes), &pixels, exif),
    }
    assert!(contains(&bytes, PLACE));
    bytes
}

fn saved(user: &User, post: &str) -> Vec<u8> {
    fs::read(user.json(&["attachment", "save", post, "--out", &user.path("out")])["files"][0]["path"].as_str().unwrap())
        .unwrap()
}

#[test]
fn a_photo_loses_its_location_and_keeps_its_pixels_whatever_it_is_called() {
    let ann = User::named("Ann");
    let xmp = [b"\xff\xe1\0\x2fhttp://ns.adobe.com/xap/1.0/\0", PLACE].concat();
    let jpeg = photo(ImageFormat::Jpeg);
    let with_xmp_and_second_picture = [&jpeg[..2], &xmp, &jpeg[2..], &jpeg].concat();
    for original in [with_xmp_and_second_picture, photo(ImageFormat::Png), photo(ImageFormat::WebP)] {
        let path = ann.file("photo.dat", &original);
        let sent = saved(&ann, &ann.field(&["post", "--attach", &path], "id"));
        assert!(!contains(&sent, PLACE));
        assert_eq!(image::load_from_memory(&sent).unwrap(), image::load_from_memory(&original).unwrap());
        let mut decoder =
            image::ImageReader::new(Cursor::new(&sent)).with_guessed_format().unwrap().into_decoder().unwrap();
        assert_eq!(decoder.orientation().unwrap(), Orientation::Rotate90);
        assert_eq!(saved(&ann, &ann.field(&["post", "--attach", &path, "--keep-metadata"], "id")), original);
    }
}

fn fixture(name: &str) -> Vec<u8> {
    fs::read(format!("{}/tests/media/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// `scripts/other-tools.sh` checks that they still show and play the same.
#[test]
fn what_phones_make_loses_its_location_and_what_they_append() {
    let ann = User::named("Ann");
    for name in ["photo.heic", "video.mp4", "video.mov", "video.mkv", "live.webm", "wave.gif"] {
        let original = fixture(name);
        assert!(contains(&original, b"Eiffel"));
        let ran = ann.run(&["post", "--attach", &ann.file(name, [&original[..], b"Eiffel, appended"].concat())]);
        assert!(ran.stderr.is_empty() && ran.stdout.contains("without its metadata"), "{ran:?}");
        let sent = saved(&ann, ann.json(&["feed"])[0]["id"].as_str().unwrap());
        assert!(!contains(&sent, b"Eiffel") && !contains(&sent, b"48.8584"), "{name}");
        assert!(sent.len() == original.len() || ["gif", "mkv", "webm"].iter().any(|kind| name.ends_with(kind)));
    }
}

#[test]
fn a_damaged_video_or_heic_is_refused_or_cleaned() {
    use rand::{RngExt, SeedableRng, rngs::StdRng};
    let (ann, rng) = (User::without_persona(), &mut StdRng::seed_from_u64(1));
    let tries = repeats(500, 3000) as usize;
    for sound in ["photo.heic", "video.mp4", "video.mov", "video.mkv"].map(fixture) {
        let cleaned = (0..tries).filter(|_| {
            let mut damaged = sound.clone();
            let at = rng.random_range(8..damaged.len() - 4);
            damaged[at..at + 4]
                .copy_from_slice(&[0, 1, u32::MAX, rng.random_range(0..99)][rng.random_range(0..4)].to_be_bytes());
            twohop_node::Cleaning::of(ann.file("damaged", damaged).as_ref()).is_ok()
        });
        assert!((1..tries).contains(&cleaned.count()));
    }
}

#[test]
fn a_document_goes_byte_for_byte_and_a_location_in_it_only_after_a_yes() {
    let ann = User::named("Ann");
    for (name, contents, warns) in
        [("a.pdf", &b"%PDF\0"[..], true), ("a.djvu", b"AT&TFORM\0", true), ("a.txt", b"words", false)]
    {
        let ran = ann.run(&["post", "--attach", &ann.file(name, contents)]);
        assert_eq!((ran.code, ran.stderr.contains("goes as it is")), (Some(0), warns), "{ran:?}");
    }
    let placed = ann.file("placed.pdf", b"%PDF\0 exif:GPSLatitude=\"10,30N\"");
    for command in [&["post", "--attach"][..], &["publish"]] {
        ann.run(&[command, &[&placed, "--yes"]].concat()).fails_saying(&["where it was made", "--keep-metadata"]);
        ann.ok(&[command, &[&placed, "--keep-metadata"]].concat());
    }
    ann.run(&["post", "--attach", &ann.file("clip.flv", b"FLV\x01\0")]).fails_saying(&["video"]);
    for (answer, code, posts) in [("n\r", 1, 4), ("y\r", 0, 5)] {
        let mut asking = crate::support::pty::Pty::run(&ann.command(&["post", "--attach", &placed]));
        assert_eq!((asking.sees("Send it as it is?").press(answer).exit_code(), ann.reads().len()), (code, posts));
    }
}

#[test]
fn every_file_of_a_glob_is_attached_and_none_is_taken_for_the_text() {
    let ann = User::named("Ann");
    let [one, two, bare] = ["one.txt", "two.txt", "README"].map(|name| ann.file(name, name));
    ann.ok(&["post", "--attach", &one, &two, "my words"]);
    let post = ann.json(&["feed"])[0].take();
    assert_eq!((column(&post["attachments"], "name").len(), &post["text"]), (2, &"my words".into()));
    ann.run(&["post", &bare, "--attach", &one]).fails_saying(&["names a file"]);
}

#[test]
fn a_file_that_cannot_be_attached_says_why_and_leaves_nothing_behind() {
    let ann = User::named("Ann");
    let (good, huge) = (ann.file("good.txt", "words"), ann.file("huge", ""));
    fs::File::options().write(true).open(&huge).unwrap().set_len((4 << 30) + 1).unwrap();
    for (path, cause) in [
        (huge, "over the limit"),
        (ann.path("missing"), "cannot be read"),
        ("/dev/null".to_owned(), "not a plain file"),
        (ann.file("a.heic", b"\0\0\0\x18ftypheic and so on"), "--keep-metadata"),
        (ann.file("camera.dat", b"\0MRM and so on"), "raw photo"),
        (ann.file("cut.mp4", &fixture("video.mp4")[..3000]), "damaged"),
        (ann.file("cut.jpg", &photo(ImageFormat::Jpeg)[..700]), "damaged photo"),
    ] {
        ann.run(&["post", "look", "--attach", &good, "--attach", &path]).fails_saying(&[cause]);
    }
    assert!(ann.reads().is_empty());
    ann.run(&["post", "--attach", &good, "--attach", &ann.path("missing"), "--keep-metadata"]).fails_saying(&["read"]);
    assert_eq!(fs::read_dir(ann.home().join(format!("{}.files", ann.id()))).unwrap().count(), 0);
}

#[test]
fn saving_fetches_from_a_friend_and_never_replaces_a_file() {
    let [ann, bob] = ["Ann", "Bob"].map(User::named);
    befriend(&ann, &bob);
    let files = [ann.file(".profile", "one"), ann.file("notes.txt", "two")];
    let post = ann.field(&["post", "both", "--attach", &files[0], "--attach", &files[1]], "id");
    let mut serving = ann.serve();
    bob.ok(&["sync"]);
    assert_eq!(bob.json(&["feed"])[0]["attachments"][1]["name"], "notes.txt");
    let save = ["attachment", "save", &post, "--out", &bob.path("out"), "--number"];
    for _ in 0..2 {
        bob.ok(&[&save[..], &["1"]].concat());
    }
    let names: Vec<_> =
        fs::read_dir(bob.path("out")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    assert!(names.len() == 2 && names.iter().all(|name| name.starts_with("file-")), "{names:?}");

    serving.stop_with("TERM");
    bob.run(&[&save[..], &["2"]].concat()).fails_saying(&["nobody who is online"]);
    bob.run(&[&save[..], &["3"]].concat()).fails_saying(&["no attachment 3"]);
}
