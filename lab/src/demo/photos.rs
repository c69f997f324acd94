//! The demo's photos: landscapes that are painted when it starts.

use image::{Rgb, RgbImage};

const WIDTH: u32 = 900;
const HEIGHT: u32 = 540;
const RIDGES: usize = 5;

type Colour = [f32; 3];

/// Places are fractions of the width and the height.
pub struct Scene {
    pub name: &'static str,
    pub alt: &'static str,
    zenith: Colour,
    horizon: Colour,
    land: Colour,
    sun: [f32; 2],
    roughness: f32,
    /// Where water starts to mirror the rest.
    shore: f32,
}

pub const WALK: [Scene; 3] = [RIDGE, MOOR, TARN];

const RIDGE: Scene = Scene {
    name: "ridge.jpg",
    alt: "The sun sets behind five ridges of violet hills.",
    zenith: [74.0, 78.0, 140.0],
    horizon: [255.0, 176.0, 112.0],
    land: [34.0, 26.0, 58.0],
    sun: [0.68, 0.40],
    roughness: 0.42,
    shore: 1.0,
};

const MOOR: Scene = Scene {
    name: "moor.jpg",
    alt: "Brown moorland under a blue sky at noon.",
    zenith: [84.0, 146.0, 214.0],
    horizon: [226.0, 234.0, 236.0],
    land: [88.0, 70.0, 34.0],
    sun: [0.52, 0.14],
    roughness: 0.28,
    shore: 1.0,
};

const TARN: Scene = Scene {
    name: "tarn.jpg",
    alt: "A small lake among dark hills, under a pink sky.",
    zenith: [110.0, 128.0, 186.0],
    horizon: [252.0, 200.0, 196.0],
    land: [30.0, 48.0, 62.0],
    sun: [0.44, 0.26],
    roughness: 0.48,
    shore: 0.70,
};

pub const WEIR: Scene = Scene {
    name: "weir.jpg",
    alt: "Green hills in morning mist, mirrored in still water.",
    zenith: [132.0, 184.0, 206.0],
    horizon: [250.0, 238.0, 206.0],
    land: [26.0, 72.0, 60.0],
    sun: [0.26, 0.20],
    roughness: 0.36,
    shore: 0.64,
};

pub const HUT: Scene = Scene {
    name: "view-from-the-hut.jpg",
    alt: "A full moon over jagged blue mountains and a lake.",
    zenith: [12.0, 20.0, 52.0],
    horizon: [96.0, 132.0, 176.0],
    land: [8.0, 14.0, 30.0],
    sun: [0.36, 0.18],
    roughness: 0.56,
    shore: 0.80,
};

fn mix(from: Colour, to: Colour, share: f32) -> Colour {
    let share = share.clamp(0.0, 1.0);
    let between = |at: usize| from[at] + (to[at] - from[at]) * share;
    [between(0), between(1), between(2)]
}

impl Scene {
    /// The height in pixels at which each ridge starts, from the farthest on.
    fn skyline(&self, x: f32) -> [f32; RIDGES] {
        std::array::from_fn(|ridge| {
            let phase = |octave: i32| (ridge as f32 * 7.3 + self.sun[0] * 40.0) * (octave + 1) as f32;
            let wave = |octave| (x * 6.0 * 2.1_f32.powi(octave) + phase(octave)).sin() * self.roughness.powi(octave);
            let level = 0.48 + 0.095 * ridge as f32 + 0.05 * (0..7).map(wave).sum::<f32>();
            level * self.shore * HEIGHT as f32
        })
    }

    fn above_water(&self, x: f32, y: f32, skyline: &[f32; RIDGES]) -> Colour {
        const LIGHT: Colour = [255.0, 248.0, 226.0];
        let (width, height) = (WIDTH as f32, HEIGHT as f32);
        let from_sun = (x - self.sun[0] * width).hypot(y - self.sun[1] * height);
        let sky = mix(self.zenith, self.horizon, y / (0.5 * self.shore * height));
        let mut colour = mix(mix(sky, LIGHT, 0.55 * (-from_sun / 90.0).exp()), LIGHT, 27.0 - from_sun);
        let haze = mix(self.horizon, self.zenith, 0.35);
        // Each hides those behind it, and its edge takes one pixel.
        let nearest = skyline.iter().rposition(|&top| y > top + 1.0).unwrap_or(0);
        for (ridge, top) in skyline.iter().enumerate().skip(nearest).filter(|(_, top)| y > **top) {
            let solid = mix(haze, self.land, 0.25 + 0.75 * ridge as f32 / (RIDGES - 1) as f32);
            colour = mix(colour, mix(solid, haze, ((y - top) / 420.0).min(0.25)), y - top);
        }
        colour
    }

    pub fn paint(&self) -> RgbImage {
        let skylines: Vec<_> = (0..WIDTH).map(|x| self.skyline(x as f32 / WIDTH as f32)).collect();
        let shore = self.shore * HEIGHT as f32;
        RgbImage::from_fn(WIDTH, HEIGHT, |x, y| {
            let depth = y as f32 - shore;
            let colour = if depth < 0.0 {
                self.above_water(x as f32, y as f32, &skylines[x as usize])
            } else {
                let rippled = (x as f32 + (depth * 0.9).sin() * (1.0 + depth / 30.0)).clamp(0.0, WIDTH as f32 - 1.0);
                mix(self.above_water(rippled, shore - 1.6 * depth, &skylines[rippled as usize]), self.zenith, 0.25)
            };
            Rgb([colour[0] as u8, colour[1] as u8, colour[2] as u8])
        })
    }
}
