//! The port and the secrets that keep a bookmark working from one run to the next.

use std::{fs, path::PathBuf};

use twohop_app::random_name;
use twohop_node::Home;
use twohop_os::access::make_private;

pub struct Bookmark {
    pub port: u16,
    pub path: String,
    pub cookie: String,
}

fn file(home: &Home) -> PathBuf {
    home.dir().join("web.access")
}

impl Bookmark {
    pub fn read(home: &Home) -> Option<Self> {
        let text = fs::read_to_string(file(home)).ok()?;
        let [port, path, cookie] = text.split_whitespace().collect::<Vec<_>>()[..] else { return None };
        let secret = |it: &str| (it.len() == 32 && it.bytes().all(|c| c.is_ascii_hexdigit())).then(|| it.to_owned());
        Some(Self { port: port.parse().ok()?, path: secret(path)?, cookie: secret(cookie)? })
    }

    /// Another port gets new secrets, since whoever has the old one may have seen them. None if they cannot be kept.
    pub fn for_port(home: &Home, port: u16) -> Option<Self> {
        if let Some(kept) = Self::read(home).filter(|it| it.port == port) {
            return Some(kept);
        }
        fs::write(file(home), "").and_then(|()| make_private(&file(home))).ok()?;
        fs::write(file(home), format!("{port} {} {}\n", random_name(), random_name())).ok()?;
        Self::read(home)
    }
}
