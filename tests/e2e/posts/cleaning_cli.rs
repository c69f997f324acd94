//! Cleaning takes what phones make, keeps how it is shown, and lets no location through.

use std::fs;

use image::metadata::Orientation;
use twohop_media::exif::Shown;

use crate::support::{harness::User, world::contains};

fn sample(name: &str) -> Vec<u8> {
    fs::read(format!("{}/tests/media/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn position(bytes: &[u8], part: &[u8]) -> usize {
    bytes.windows(part.len()).position(|window| window == part).unwrap()
}

fn replaced(bytes: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let at = position(bytes, old);
    [&bytes[..at], new, &bytes[at + old.len()..]].concat()
}

/// The file as its readers get it, which must be without the samples' place.
fn sent(user: &User, original: &[u8]) -> Vec<u8> {
    let post = user.field(&["post", "--attach", &user.file("file.dat", original)], "id");
    let saved = user.json(&["attachment", "save", &post, "--out", &user.path("out")]);
    let sent = fs::read(saved["files"][0]["path"].as_str().unwrap()).unwrap();
    assert!(contains(original, b"Eiffel") && !contains(&sent, b"Eiffel") && !contains(&sent, b"48.8584"));
    sent
}

#[test]
fn what_exif_alone_says_of_orientation_and_colour_stays() {
    let ann = User::named("Ann");
    for name in ["quarters/adobe-rgb.jpg", "quarters/exif-turned.heic"] {
        let sent = sent(&ann, &sample(name));
        let shown = Shown::of(&sent[position(&sent, b"MM\0*")..]);
        assert_eq!(shown, Shown { orientation: Orientation::Rotate90, is_adobe_rgb: true }, "{name}");
    }
}

#[test]
fn a_jpeg_without_an_end_marker_loses_its_trailer_and_nothing_else() {
    let photo = sample("quarters/plain.jpg");
    let panorama = [&photo[..photo.len() - 2], b"\0\0\x01\x0a", &sample("video.mp4"), b"SEFT"].concat();
    assert_eq!(sent(&User::named("Ann"), &panorama), photo);
}

#[test]
fn a_jpeg_with_stray_bytes_or_of_over_64_mib_is_cleaned() {
    let (ann, photo) = (User::named("Ann"), sample("quarters/plain.jpg"));
    assert_eq!(sent(&ann, &replaced(&photo, b"\xff\xdb", b"Eiffel\xff\xdb")), photo);
    assert_eq!(sent(&ann, &[&photo[..], b"Eiffel", &vec![0; 65 << 20]].concat()), photo);
}

#[test]
fn a_quicktime_file_may_start_with_padding() {
    let ann = User::named("Ann");
    for padding in [b"free", b"skip", b"pnot"] {
        sent(&ann, &replaced(&sample("video.mov"), b"ftyp", padding));
    }
}

#[test]
fn raw_sound_that_is_counted_in_frames_stays_when_a_route_goes() {
    let (ann, video) = (User::named("Ann"), sample("quarters/raw-sound.mov"));
    let [in_bytes, in_frames] = [b"stsz\0\0\0\0\0\0\0\x02", b"stsz\0\0\0\0\0\0\0\x01"];
    assert!(sent(&ann, &replaced(&video, in_bytes, in_frames)) == replaced(&sent(&ann, &video), in_bytes, in_frames));
}

#[test]
fn the_frames_of_motion_jpeg_lose_their_metadata() {
    let ann = User::named("Ann");
    for video in ["quarters/lapse.mov", "quarters/lapse.mkv"].map(sample) {
        let first_frame = |video: &[u8]| image::load_from_memory(&video[position(video, b"\xff\xd8\xff")..]).unwrap();
        assert_eq!(first_frame(&sent(&ann, &video)), first_frame(&video));
    }
}

#[test]
fn a_location_inside_a_part_that_must_stay_is_refused() {
    let ann = User::named("Ann");
    let in_frame = |place: &[u8]| {
        let mut video = sample("quarters/turned.mp4");
        let at = position(&video, b"mdat") + 20;
        video[at..at + place.len()].copy_from_slice(place);
        video
    };
    let profile = b"\xff\xe2\0\x22ICC_PROFILE\0exif:GPSLatitude='10\xff\xdb";
    for file in [
        in_frame(b"exif:GPSLatitude='10"),
        in_frame(b"\x20\x0c\x9a\x66MDPM\x01\xb1N\0\0\x03\0"),
        replaced(&sample("quarters/plain.jpg"), b"\xff\xdb", profile),
    ] {
        ann.run(&["post", "--attach", &ann.file("file.dat", file)]).fails_saying(&["where it was made"]);
    }
}
