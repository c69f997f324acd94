//! The stylesheet, the scripts and the icon, which are part of the binary.

macro_rules! assets {
    ($name:expr, $($file:literal)*) => {
        match $name {
            $($file => Some(include_str!(concat!("../assets/", $file))),)*
            _ => None,
        }
    };
}

/// Its media type and contents.
pub fn find(name: &str) -> Option<(&'static str, &'static str)> {
    let contents = assets!(name, "style.css" "icon.svg" "main.js" "commands.js" "composer.js" "dialogs.js" "dom.js"
        "morph.js" "node.js" "pages.js" "reading.js"
        "attaching.js" "drafts.js" "mentions.js" "news.js" "players.js" "sending.js"
        "folders.js" "polls.js" "posters.js" "viewer.js" "zoom.js")?;
    let media = match name.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some((media, contents))
}
