//! The kinds of attached file that a browser may show.

use twohop_node::Attached;

/// Only raster pictures, sound and video are shown in place. The browser holds a file to this type.
pub fn media_type(file: &Attached) -> Option<&'static str> {
    Some(match file.extension()?.as_str() {
        "jpg" | "jpeg" => "image/jpeg",
        "png" => "image/png",
        "gif" => "image/gif",
        "webp" => "image/webp",
        "avif" => "image/avif",
        "mp4" | "mov" => "video/mp4",
        "webm" => "video/webm",
        "mp3" => "audio/mpeg",
        "m4a" => "audio/mp4",
        "ogg" | "opus" => "audio/ogg",
        "flac" => "audio/flac",
        "wav" => "audio/wav",
        _ => return None,
    })
}
