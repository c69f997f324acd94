//! Pictures, encoded for this terminal: in real pixels if it can, and otherwise in half blocks.

use std::{cell::RefCell, num::NonZeroUsize, sync::Arc};

use image::{DynamicImage, RgbImage};
use lru::LruCache;
use ratatui::{crossterm::terminal, layout::Size};
use ratatui_image::{
    FilterType, Resize,
    picker::{Picker, ProtocolType},
    protocol::{Protocol, halfblocks::Halfblocks},
};

/// More than a screen shows, so that none in view is encoded or sent again.
const MOST_KEPT: NonZeroUsize = NonZeroUsize::new(128).unwrap();

/// A hash of the picture, its cells, and whether it is in real pixels.
type Key = (u64, Size, bool);

pub struct Pictures {
    /// None if the terminal has only characters.
    picker: Option<Picker>,
    encoded: RefCell<LruCache<Key, Option<Arc<Protocol>>>>,
}

impl Default for Pictures {
    fn default() -> Self {
        Self { picker: None, encoded: LruCache::new(MOST_KEPT).into() }
    }
}

impl Pictures {
    /// Call it before anything else reads the keyboard. A terminal that reports no pixels is not asked: it may never answer.
    pub fn ask_terminal() -> Self {
        let has_pixels = terminal::window_size().is_ok_and(|window| window.width > 0 && window.height > 0);
        let picker = has_pixels.then(Picker::from_query_stdio).and_then(Result::ok);
        Self { picker: picker.filter(|it| it.protocol_type() != ProtocolType::Halfblocks), ..Self::default() }
    }

    /// The most cells within `room` that keep the picture's shape.
    pub fn fit(&self, [width, height]: [u32; 2], room: Size) -> Size {
        let cell = self.picker.as_ref().map_or([1, 2], |it| [it.font_size().width, it.font_size().height]);
        let [width, height] = [f64::from(width) / f64::from(cell[0]), f64::from(height) / f64::from(cell[1])];
        let scale = (f64::from(room.width) / width).min(f64::from(room.height) / height);
        Size::new(((width * scale).round() as u16).max(1), ((height * scale).round() as u16).max(1))
    }

    /// None if there are no `pixels` to be had.
    pub fn encode(&self, key: Key, pixels: impl FnOnce() -> Option<RgbImage>) -> Option<Arc<Protocol>> {
        let (mut encoded, (_, size, wants_pixels)) = (self.encoded.borrow_mut(), key);
        let encode = |picture: DynamicImage| match self.picker.as_ref().filter(|_| wants_pixels) {
            Some(picker) => picker.new_protocol(picture, size, Resize::Scale(Some(FilterType::Triangle))).ok(),
            None => Halfblocks::new(picture, size).ok().map(Protocol::Halfblocks),
        };
        encoded.get_or_insert(key, || encode(pixels()?.into()).map(Arc::new)).clone()
    }
}
