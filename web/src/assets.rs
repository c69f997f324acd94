//! The stylesheet, the scripts and the icons, which are part of the binary.

use axum::{
    http::header,
    response::{IntoResponse, Response},
};

macro_rules! assets {
    ($name:expr, $($file:literal)*) => {
        match $name {
            $($file => Some(include_bytes!(concat!("../assets/", $file)).as_slice()),)*
            _ => None,
        }
    };
}

pub fn find(name: &str) -> Option<Response> {
    let contents = assets!(name, "style.css" "icon.svg" "icon-180.png" "icon-512.png" "app.webmanifest"
        "main.js" "commands.js" "composer.js" "dialogs.js" "dom.js" "morph.js" "node.js" "pages.js" "reading.js"
        "attaching.js" "drafts.js" "mentions.js" "news.js" "players.js" "sending.js" "uploading.js" "watching.js"
        "folders.js" "polls.js" "posters.js" "viewer.js" "zoom.js"
        "outbox.js" "pair.js" "phone.js" "push.js" "sharing.js" "worker.js")?;
    let media = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("png") => "image/png",
        Some("webmanifest") => "application/manifest+json",
        _ => "text/javascript; charset=utf-8",
    };
    Some(([(header::CONTENT_TYPE, media)], contents).into_response())
}
