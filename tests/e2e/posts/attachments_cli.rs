//! Attaching and saving files, and what is taken out of photos.

use std::{fs, io::Cursor};

use image::{ImageDecoder, ImageEncoder, ImageFormat, RgbImage, codecs, metadata::Orientation};

use crate::support::{
    harness::{User, befriend},
    world::contains,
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
    for (original, keeps_orientation) in
        [(with_xmp_and_second_picture, true), (photo(ImageFormat::Png), true), (photo(ImageFormat::WebP), false)]
    {
        let path = ann.file("photo.dat", &original);
        let sent = saved(&ann, &ann.field(&["post", "--attach", &path], "id"));
        assert!(!contains(&sent, PLACE));
        assert_eq!(image::load_from_memory(&sent).unwrap(), image::load_from_memory(&original).unwrap());
        let mut decoder =
            image::ImageReader::new(Cursor::new(&sent)).with_guessed_format().unwrap().into_decoder().unwrap();
        assert_eq!(decoder.orientation().unwrap() == Orientation::Rotate90, keeps_orientation);
        assert_eq!(saved(&ann, &ann.field(&["post", "--attach", &path, "--keep-metadata"], "id")), original);
    }
}

#[test]
fn a_file_that_cannot_be_attached_says_why_and_leaves_nothing_behind() {
    let ann = User::named("Ann");
    let (good, huge) = (ann.file("good.txt", "words"), ann.file("huge", ""));
    fs::File::options().write(true).open(&huge).unwrap().set_len((1 << 30) + 1).unwrap();
    for (path, cause) in [
        (huge, "over the limit"),
        (ann.path("missing"), "cannot be read"),
        (ann.path("."), "not a plain file"),
        (ann.file("a.heic", b"\0\0\0\x18ftypheic and so on"), "--keep-metadata"),
        (ann.file("cut.jpg", &photo(ImageFormat::Jpeg)[..700]), "damaged photo"),
    ] {
        ann.run(&["post", "look", "--attach", &good, "--attach", &path]).fails_saying(&[cause]);
    }
    assert!(ann.reads().is_empty());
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
