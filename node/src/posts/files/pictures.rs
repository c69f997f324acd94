//! The copies of a picture that readers are shown: a preview in its record, and a display copy that follows.

use std::sync::Arc;

use serde::Serialize;
use twohop_media::received;
use twohop_protocol::{FileId, attachment::Display, extras::Look};

/// A picture's size, and a small copy of it that is here before the file is.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct Preview {
    /// Of the whole picture, as the sender claims.
    pub width: u32,
    pub height: u32,
    /// As it came, so it may be anything.
    #[serde(skip)]
    pub jpeg: Arc<[u8]>,
}

/// An upright sRGB JPEG of a picture, or of a video's first moment. It comes without being asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct DisplayCopy {
    /// For [`Home::fetch_files`](crate::Home::fetch_files).
    #[serde(skip)]
    pub id: FileId,
    #[serde(skip)]
    pub size: u64,
    /// It is on this device.
    pub held: bool,
    /// As the sender claims, from 1 to 2,048.
    pub width: u32,
    pub height: u32,
}

impl Preview {
    pub(crate) fn of(look: &Look) -> Option<Self> {
        let Look { width, height, preview, .. } = look;
        (!preview.is_empty() && *width > 0 && *height > 0).then(|| Self {
            width: *width,
            height: *height,
            jpeg: preview[..].into(),
        })
    }

    /// Whether it is a JPEG of no more pixels than a preview may have, and so safe to hand to a decoder.
    #[doc(hidden)]
    pub fn is_sound(&self) -> bool {
        received::is_within(&self.jpeg, twohop_media::PREVIEW_SIDE)
    }

    /// None if it is damaged, or not [sound](Self::is_sound).
    #[doc(hidden)]
    pub fn pixels(&self) -> Option<image::RgbImage> {
        received::pixels(&self.jpeg, twohop_media::PREVIEW_SIDE)
    }
}

impl DisplayCopy {
    pub(crate) fn of(Display { width, height, jpeg }: &Display, held: bool) -> Self {
        Self { id: jpeg.file, size: jpeg.size, held, width: *width, height: *height }
    }
}
