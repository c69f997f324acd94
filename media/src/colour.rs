//! Converting a picture's colours to sRGB, by what its file says of them.

use image::RgbaImage;
use moxcms::{
    CicpColorPrimaries, CicpProfile, ColorProfile, DataColorSpace, Layout, MatrixCoefficients, ToneReprCurve,
    TransferCharacteristics, TransformOptions,
};

use crate::exif::Shown;

/// What the four channels of decoded pixels mean. A profile that is damaged or does not fit counts as none.
pub(crate) enum Space {
    /// sRGB, without a profile. Grey is spread over the three channels.
    Rgb(Option<ColorProfile>),
    Cmyk(Option<ColorProfile>),
}

pub(crate) fn from_icc(icc: &[u8]) -> Option<ColorProfile> {
    let profile = ColorProfile::new_from_slice(icc).ok()?;
    match (profile.color_space, profile.cicp) {
        (DataColorSpace::Gray, _) => Some(with_curve(ColorProfile::new_srgb(), profile.gray_trc?)),
        (_, Some(CicpProfile { color_primaries, transfer_characteristics: transfer, .. }))
            if matches!(transfer, TransferCharacteristics::Smpte2084 | TransferCharacteristics::Hlg) =>
        {
            from_code_points(color_primaries as u8, transfer as u8)
        }
        _ => Some(profile),
    }
}

pub(crate) fn from_exif(shown: Shown) -> Option<ColorProfile> {
    shown.is_adobe_rgb.then(ColorProfile::new_adobe_rgb)
}

/// From the numbers of ITU-T H.273, which HEIC calls `nclx` and PNG calls `cICP`.
pub(crate) fn from_code_points(primaries: u8, transfer: u8) -> Option<ColorProfile> {
    let mut profile = ColorProfile::new_srgb();
    // Primaries that are left unspecified change nothing.
    profile.update_rgb_colorimetry_from_cicp(CicpProfile {
        color_primaries: CicpColorPrimaries::try_from(primaries).ok()?,
        transfer_characteristics: TransferCharacteristics::Srgb,
        matrix_coefficients: MatrixCoefficients::Identity,
        full_range: true,
    });
    Some(match transfer {
        4 => with_curve(profile, moxcms::curve_from_gamma(2.2)),
        5 => with_curve(profile, moxcms::curve_from_gamma(2.8)),
        8 => with_curve(profile, moxcms::curve_from_gamma(1.0)),
        16 => with_curve(profile, tone_mapped(pq_nits)),
        18 => with_curve(profile, tone_mapped(hlg_nits)),
        // Viewers show the curves of video cameras as sRGB's.
        _ => profile,
    })
}

pub(crate) fn with_curve(mut profile: ColorProfile, curve: ToneReprCurve) -> ColorProfile {
    profile.red_trc = Some(curve.clone());
    profile.green_trc = Some(curve.clone());
    profile.blue_trc = Some(curve);
    // These would take precedence.
    profile.cicp = None;
    profile
}

/// The two curves for high dynamic range of ITU-R BT.2100.
fn pq_nits(signal: f32) -> f32 {
    let power = signal.powf(1.0 / 78.84375);
    10_000.0 * ((power - 0.835_937_5).max(0.0) / (18.851_563 - 18.6875 * power)).powf(1.0 / 0.159_301_76)
}

fn hlg_nits(signal: f32) -> f32 {
    let scene = match signal {
        ..=0.5 => signal * signal / 3.0,
        _ => (((signal - 0.559_910_7) / 0.178_832_77).exp() + 0.284_668_92) / 12.0,
    };
    1000.0 * scene.powf(1.2)
}

/// Keeps shadows and faces as bright as they were meant, and squeezes the highlights into what is left.
fn tone_mapped(nits: fn(f32) -> f32) -> ToneReprCurve {
    const PAPER_WHITE_NITS: f32 = 203.0;
    let squeezed = |light: f32| if light <= 0.5 { light } else { 1.0 - 0.25 / light };
    let entry = |signal: u8| squeezed(nits(f32::from(signal) / 255.0) / PAPER_WHITE_NITS);
    ToneReprCurve::Lut((0..=255).map(|signal| (entry(signal) * 65_535.0) as u16).collect())
}

fn converted(pixels: &RgbaImage, profile: Option<ColorProfile>, space: DataColorSpace) -> Option<RgbaImage> {
    let profile = profile.filter(|profile| profile.color_space == space)?;
    let options = TransformOptions { allow_use_cicp_transfer: false, ..TransformOptions::default() };
    let transform = profile.create_transform_8bit(Layout::Rgba, &ColorProfile::new_srgb(), Layout::Rgba, options);
    let mut srgb = RgbaImage::new(pixels.width(), pixels.height());
    transform.ok()?.transform(pixels, &mut srgb).ok().map(|()| srgb)
}

impl Space {
    pub fn into_srgb(self, mut pixels: RgbaImage) -> RgbaImage {
        match self {
            Self::Rgb(profile) => converted(&pixels, profile, DataColorSpace::Rgb).unwrap_or(pixels),
            Self::Cmyk(profile) => converted(&pixels, profile, DataColorSpace::Cmyk).unwrap_or_else(|| {
                for pixel in pixels.pixels_mut() {
                    let unblackened = u16::from(255 - pixel[3]);
                    pixel.0 = pixel.0.map(|ink| (u16::from(255 - ink) * unblackened / 255) as u8);
                }
                pixels
            }),
        }
    }
}
