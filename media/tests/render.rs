//! What readers are shown of each kind of file. The samples are described in `tests/media/README.md`.

use std::{fs, io::Cursor};

use image::{ImageEncoder, ImageFormat, RgbImage, RgbaImage, codecs, metadata::Orientation};
use jpeg_encoder::{ColorType, Encoder, SamplingFactor};
use moxcms::ColorProfile;
use rand::{RngExt, SeedableRng, rngs::StdRng};
use twohop_media::{
    DISPLAY_BYTES, DISPLAY_SIDE, Jpeg, PREVIEW_SIDE, Rendering, Unshowable, exif::Shown, jpeg, received,
};

type Colour = [u8; 3];

const RED: Colour = [200, 80, 60];
const GREEN: Colour = [60, 160, 80];
const BLUE: Colour = [50, 70, 190];
const GREY: Colour = [128; 3];
const UPRIGHT: [Colour; 4] = [RED, GREEN, BLUE, GREY];
/// What those numbers mean in other colour spaces.
const FROM_ADOBE_RGB: [Colour; 4] = [[230, 79, 56], [0, 161, 73], [34, 69, 195], [129; 3]];
const FROM_P3: [Colour; 4] = [[216, 70, 51], [0, 163, 69], [44, 71, 198], GREY];

fn sample(name: &str) -> Vec<u8> {
    fs::read(format!("{}/../tests/media/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn render(bytes: &[u8]) -> Result<Option<Rendering>, Unshowable> {
    let file = tempfile::Builder::new().prefix("-concat:a|b %d").suffix(".txt").tempfile().unwrap();
    fs::write(&file, bytes).unwrap();
    twohop_media::render(file.path())
}

fn quarters(width: u32, height: u32) -> RgbImage {
    RgbImage::from_fn(width, height, |x, y| UPRIGHT[(2 * y / height * 2 + 2 * x / width) as usize].into())
}

fn noise(width: u32, height: u32) -> RgbImage {
    let rng = &mut StdRng::seed_from_u64(1);
    RgbImage::from_fn(width, height, |_, _| rng.random::<[bool; 3]>().map(|is_on| 255 * u8::from(is_on)).into())
}

fn as_jpeg(pixels: &RgbImage, set_up: impl FnOnce(&mut Encoder<&mut Vec<u8>>)) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes, 95);
    set_up(&mut encoder);
    encoder.encode(pixels, pixels.width() as u16, pixels.height() as u16, ColorType::Rgb).unwrap();
    bytes
}

fn as_png(pixels: &RgbImage, set_up: impl FnOnce(&mut png::Writer<&mut Vec<u8>>)) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, pixels.width(), pixels.height());
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fastest);
    let mut writer = encoder.write_header().unwrap();
    set_up(&mut writer);
    writer.write_image_data(pixels).unwrap();
    drop(writer);
    bytes
}

fn replaced(bytes: &[u8], old: &[u8], new: &[u8]) -> Vec<u8> {
    let at = memchr::memmem::find(bytes, old).unwrap();
    [&bytes[..at], new, &bytes[at + old.len()..]].concat()
}

#[track_caller]
fn assert_quarters(jpeg: &Jpeg, colours: [Colour; 4]) {
    let pixels = received::pixels(&jpeg.bytes, DISPLAY_SIDE).unwrap();
    assert_eq!(pixels.dimensions(), (jpeg.width, jpeg.height));
    let shown = [(1, 1), (7, 1), (1, 7), (7, 7)].map(|(x, y)| pixels[(x * jpeg.width / 8, y * jpeg.height / 8)].0);
    let mut pairs = shown.as_flattened().iter().zip(colours.as_flattened());
    assert!(pairs.all(|(shown, right)| shown.abs_diff(*right) <= 6), "{shown:?} is not {colours:?}");
}

#[track_caller]
fn assert_shown(bytes: &[u8], size: (u32, u32), colours: [Colour; 4]) {
    let rendering = render(bytes).unwrap().unwrap();
    let display = rendering.display();
    assert_eq!((rendering.width, rendering.height), size);
    assert_eq!(display.width.max(display.height), size.0.max(size.1).min(DISPLAY_SIDE));
    assert_quarters(&display, colours);
}

#[test]
fn every_format_is_drawn_whatever_the_file_is_called_and_whatever_is_appended() {
    for name in
        ["plain.jpg", "progressive.jpg", "cmyk.jpg", "interlaced.png", "lossy.webp", "two-frames.gif", "ten-bit.heic"]
    {
        println!("{name}");
        let bytes = sample(&format!("quarters/{name}"));
        assert_shown(&bytes, (64, 48), UPRIGHT);
        assert_shown(&[&bytes[..], b"and a trailer"].concat(), (64, 48), UPRIGHT);
    }
    assert_shown(&sample("quarters/grey.jpg"), (64, 48), [[104; 3], [133; 3], [74; 3], GREY]);
}

#[test]
fn a_jpeg_is_drawn_however_its_scans_are_laid_out() {
    use SamplingFactor::*;
    for sampling in [F_1_1, F_2_1, F_1_2, F_2_2, F_4_1, F_4_2, F_1_4, F_2_4] {
        for (is_progressive, has_scan_for_each_component) in [(false, false), (false, true), (true, false)] {
            println!("{sampling:?} {is_progressive} {has_scan_for_each_component}");
            let bytes = as_jpeg(&quarters(203, 149), |it| {
                it.set_sampling_factor(sampling);
                it.set_progressive(is_progressive);
                it.set_optimized_huffman_tables(has_scan_for_each_component);
            });
            assert_shown(&bytes, (203, 149), UPRIGHT);
        }
    }
}

#[test]
fn a_large_picture_is_shrunk_as_it_is_decoded() {
    assert_shown(&sample("quarters/tall-interlaced.png"), (64, 4099), UPRIGHT);
    assert_shown(&as_png(&quarters(6145, 301), |_| {}), (6145, 301), UPRIGHT);
    assert_shown(&as_jpeg(&quarters(20_001, 1301), |_| {}), (20_001, 1301), UPRIGHT);
}

#[test]
fn a_picture_of_any_shape_has_all_its_copies() {
    for (width, height) in [(1, 1), (1, 65_535), (65_535, 1), (3, 2049)] {
        let rendering = render(&as_png(&quarters(width, height), |_| {})).unwrap().unwrap();
        for copy in [rendering.display(), rendering.preview(2000).unwrap(), rendering.portrait()] {
            assert_eq!(received::pixels(&copy.bytes, DISPLAY_SIDE).unwrap().dimensions(), (copy.width, copy.height));
        }
    }
}

#[test]
fn every_orientation_comes_out_upright() {
    for orientation in (1..=8).filter_map(Orientation::from_exif) {
        let exif = Shown { orientation, is_adobe_rgb: false }.to_exif().unwrap_or_default();
        let bytes = as_jpeg(&quarters(64, 48), |it| it.add_exif_metadata(&exif).unwrap());
        let mut upright = image::DynamicImage::from(quarters(64, 48));
        upright.apply_orientation(orientation);
        let (upright, (width, height)) = (upright.to_rgb8(), (upright.width(), upright.height()));
        assert_shown(&bytes, (width, height), [(0, 0), (40, 0), (0, 40), (40, 40)].map(|at| upright[at].0));
    }
}

/// The sizes and places are those of libheif 1.15's `heif-convert`.
#[test]
fn a_heic_is_turned_mirrored_and_cropped_as_by_libheif() {
    assert_shown(&sample("quarters/grid-turned.heic"), (100, 120), [GREY, GREEN, BLUE, RED]);
    assert_shown(&sample("quarters/grid-flipped.heic"), (120, 100), [BLUE, GREY, RED, GREEN]);
    assert_shown(&sample("quarters/grid-cropped.heic"), (60, 80), [BLUE, RED, GREY, GREEN]);
    assert_shown(&sample("quarters/exif-turned.heic"), (64, 48), FROM_ADOBE_RGB);
}

#[test]
fn colours_are_converted_however_the_file_states_them() {
    let (pixels, p3) = (quarters(64, 48), ColorProfile::new_display_p3().encode().unwrap());
    assert_shown(&as_jpeg(&pixels, |it| it.add_icc_profile(&p3).unwrap()), (64, 48), FROM_P3);
    assert_shown(&as_jpeg(&pixels, |it| it.add_icc_profile(&p3[..200]).unwrap()), (64, 48), UPRIGHT);
    let with_p3 = |encoder: &mut dyn FnMut(&mut Vec<u8>)| {
        let mut bytes = Vec::new();
        encoder(&mut bytes);
        assert_shown(&bytes, (64, 48), FROM_P3);
    };
    fn write(mut encoder: impl ImageEncoder, pixels: &RgbImage, icc: &[u8]) {
        encoder.set_icc_profile(icc.to_vec()).unwrap();
        pixels.write_with_encoder(encoder).unwrap();
    }
    with_p3(&mut |bytes| write(codecs::png::PngEncoder::new(bytes), &pixels, &p3));
    with_p3(&mut |bytes| write(codecs::webp::WebPEncoder::new_lossless(bytes), &pixels, &p3));

    let with_chunk = |kind, body: &[u8]| as_png(&pixels, |it| it.write_chunk(kind, body).unwrap());
    assert_shown(&with_chunk(png::chunk::cICP, &[12, 13, 0, 1]), (64, 48), FROM_P3);
    let from_linear = [[229, 152, 133], [133, 208, 152], [122, 143, 224], [188; 3]];
    assert_shown(&with_chunk(png::chunk::gAMA, &100_000_u32.to_be_bytes()), (64, 48), from_linear);

    let [red, green, blue, grey] = FROM_P3;
    let heic = replaced(&sample("quarters/grid-flipped.heic"), b"nclx\0\x01", b"nclx\0\x0c");
    assert_shown(&heic, (120, 100), [blue, grey, red, green]);
    let [red, green, blue, grey] = FROM_ADOBE_RGB;
    assert_shown(&sample("quarters/adobe-rgb.jpg"), (48, 64), [blue, red, grey, green]);
}

#[test]
fn white_paper_in_high_dynamic_range_stays_bright() {
    for (transfer, white) in [(16, 148), (18, 191)] {
        let pixels = RgbImage::from_pixel(8, 8, [white; 3].into());
        let png = as_png(&pixels, |it| it.write_chunk(png::chunk::cICP, &[9, transfer, 0, 1]).unwrap());
        assert_shown(&png, (8, 8), [[225; 3]; 4]);
    }
}

#[test]
fn what_is_transparent_is_white() {
    for format in [ImageFormat::Png, ImageFormat::WebP, ImageFormat::Gif] {
        let mut bytes = Cursor::new(Vec::new());
        let pixels = RgbaImage::from_fn(64, 48, |_, y| [0, 0, 0, if y < 24 { 0 } else { 255 }].into());
        pixels.write_to(&mut bytes, format).unwrap();
        assert_shown(bytes.get_ref(), (64, 48), [[255; 3], [255; 3], [0; 3], [0; 3]]);
    }
}

#[test]
fn a_jpeg_is_cut_after_its_last_pixel_with_or_without_an_end_marker() {
    let samplings = [SamplingFactor::R_4_4_4, SamplingFactor::R_4_2_2, SamplingFactor::R_4_2_0];
    for case in 0..120 {
        let whole = as_jpeg(&noise(17 + case, 33), |it| {
            it.set_sampling_factor(samplings[case as usize % 3]);
            it.set_restart_interval(case as u16 % 5);
            // This gives each component a scan of its own. The encoder gets it wrong together with restarts.
            it.set_optimized_huffman_tables(case % 10 == 0);
        });
        let unended = &whole[..whole.len() - 2];
        for trailer in
            [&b""[..], b"\0\0\x01\x0aEiffel", b"Eiffel\xff\xd9 and on", b"Eiffel\xff\xc4\0\x02", b"\xff\xd9Eiffel"]
        {
            let mut file = [unended, trailer].concat();
            jpeg::tidy(&mut file, |_, body| Some(body.to_vec()));
            assert!(file == whole, "{case} {trailer:?}");
        }
        assert_eq!(jpeg::tidy(&mut whole[..whole.len() - 9].to_vec(), |_, _| None), None);
    }
    for whole in ["quarters/plain.jpg", "quarters/progressive.jpg"].map(sample) {
        assert_shown(&whole[..whole.len() - 2], (64, 48), UPRIGHT);
    }
}

#[test]
fn copies_keep_to_their_bytes() {
    let rendering = render(&as_png(&noise(2048, 2048), |_| {})).unwrap().unwrap();
    assert!(rendering.display().bytes.len() <= DISPLAY_BYTES);
    assert!(rendering.preview(600).unwrap().bytes.len() <= 600);
    assert_eq!(rendering.preview(10), None);

    let rendering = render(&as_png(&quarters(1000, 750), |_| {})).unwrap().unwrap();
    let (preview, portrait) = (rendering.preview(8000).unwrap(), rendering.portrait());
    assert_eq!([preview.width, preview.height, portrait.width, portrait.height], [PREVIEW_SIDE, 240, 512, 512]);
    assert_quarters(&preview, UPRIGHT);
    assert_quarters(&portrait, UPRIGHT);
    let tiny = received::pixels(&rendering.preview(600).unwrap().bytes, 48).unwrap();
    assert!(tiny[(0, 0)].0.iter().zip(RED).all(|(shown, right)| shown.abs_diff(right) < 16));
}

#[test]
fn what_cannot_be_drawn_says_why() {
    let (jpeg, heic) = (sample("quarters/plain.jpg"), sample("quarters/grid-turned.heic"));
    let mut huge_png = Vec::new();
    drop(png::Encoder::new(&mut huge_png, 20_000, 20_000).write_header());
    for (bytes, cause) in [
        (replaced(&jpeg, b"\x08\0\x30\0\x40", b"\x08\x50\0\x50\0"), Unshowable::TooLarge),
        (replaced(&heic, b"\0\0\0\x78\0\0\0\x64", b"\0\0\x50\0\0\0\x50\0"), Unshowable::TooLarge),
        (replaced(&sample("quarters/two-frames.gif"), b"\x40\0\x30\0", b"\0\x50\0\x50"), Unshowable::TooLarge),
        (huge_png, Unshowable::TooLarge),
        (sample("quarters/plain.avif"), Unshowable::OtherFormat),
        (b"II*\0\x08\0\0\0".to_vec(), Unshowable::OtherFormat),
        (b"<svg xmlns='http://www.w3.org/2000/svg'/>".to_vec(), Unshowable::OtherFormat),
        (jpeg[..jpeg.len() - 20].to_vec(), Unshowable::Undecodable),
        (heic[..500].to_vec(), Unshowable::Undecodable),
    ] {
        assert_eq!(render(&bytes).err(), Some(cause));
    }
}

#[test]
fn sound_and_text_are_no_pictures() {
    for bytes in [sample("sound.mp4"), sample("sound.webm"), b"the free press".to_vec(), b"%PDF\0".to_vec(), vec![]] {
        assert!(render(&bytes).unwrap().is_none());
    }
}

#[test]
fn a_video_has_an_upright_poster_or_says_that_ffmpeg_is_missing() {
    let video = sample("quarters/turned.mp4");
    if std::process::Command::new("ffmpeg").arg("-version").output().is_err() {
        return assert_eq!(render(&video).err(), Some(Unshowable::NoFfmpeg));
    }
    assert_shown(&video, (48, 64), [GREEN, GREY, RED, BLUE]);
    assert_shown(&replaced(&video, b"ftyp", b"free"), (48, 64), [GREEN, GREY, RED, BLUE]);
    assert_shown(&sample("quarters/lapse.mkv"), (64, 48), UPRIGHT);
    assert_eq!(render(&video[..60]).err(), Some(Unshowable::NoPoster));
}

#[test]
fn a_damaged_picture_is_refused_or_drawn() {
    let rng = &mut StdRng::seed_from_u64(1);
    let tries = if std::env::var_os("THOROUGH").is_some() { 3000 } else { 200 };
    for name in [
        "adobe-rgb.jpg",
        "cmyk.jpg",
        "progressive.jpg",
        "interlaced.png",
        "lossy.webp",
        "two-frames.gif",
        "grid-turned.heic",
        "grid-cropped.heic",
    ] {
        let sound = sample(&format!("quarters/{name}"));
        let drawn = (0..tries).filter_map(|_| {
            let mut damaged = sound.clone();
            let at = rng.random_range(12..damaged.len());
            damaged[at] = [0, 1, 0xff, damaged[at], rng.random()][rng.random_range(0..5)];
            // Cleaning calls this with no net for a panic.
            jpeg::tidy(&mut [&damaged[..], b"trailer"].concat(), |_, body| Shown::of(body).to_exif());
            Some(render(&damaged).ok()??.display())
        });
        assert!((1..tries).contains(&drawn.count()), "{name}");
    }
}
