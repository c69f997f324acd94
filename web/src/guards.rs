//! The checks on every request, wherever it comes from. `docs/design/security.md` says what each check stops.

use axum::http::{HeaderMap, HeaderValue, Method, header};
use cookie::Cookie;
use subtle::ConstantTimeEq;
use twohop_app::random_name;

const PAGE_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; media-src 'self'; \
    connect-src 'self'; manifest-src 'self'; form-action 'self'; base-uri 'self'; frame-ancestors 'none'";
const ALWAYS: [(&str, &str); 7] = [
    ("cache-control", "no-store"),
    ("referrer-policy", "no-referrer"),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    // A look-up of each link's host would tell someone that a post is being read.
    ("x-dns-prefetch-control", "off"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
];

/// It has no `Debug`, and is compared in constant time.
pub struct Secret(String);

impl From<String> for Secret {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl Secret {
    pub fn new() -> Self {
        Self(random_name())
    }

    pub fn from_key(key: [u8; 32]) -> Self {
        Self(data_encoding::HEXLOWER.encode(&key))
    }

    pub fn is(&self, claimed: &str) -> bool {
        self.0.as_bytes().ct_eq(claimed.as_bytes()).into()
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// What a browser's pages are told.
pub struct PageSecrets {
    /// Starts every path.
    pub path: String,
    /// The page sends it with each change.
    pub token: Secret,
    /// The page never sends it, and so can tell this server from one that takes the port later.
    pub proof: Secret,
}

impl PageSecrets {
    /// Whether a page of `origin` has made the request, or the user has typed it and it changes nothing.
    pub fn admit(&self, origin: &str, method: &Method, headers: &HeaderMap) -> bool {
        let is_own_origin = text(headers, header::ORIGIN).map(|it| it == origin);
        let may_do_that = match *method {
            Method::GET | Method::HEAD => is_own_origin != Some(false),
            _ => is_own_origin == Some(true) && text(headers, "x-twohop-token").is_some_and(|it| self.token.is(it)),
        };
        may_do_that && !is_from_elsewhere(headers)
    }
}

pub fn text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

/// The values of the cookies called `name`.
pub fn cookies<'a>(headers: &'a HeaderMap, name: &'a str) -> impl Iterator<Item = String> + 'a {
    let lines = headers.get_all(header::COOKIE).into_iter().map(|line| String::from_utf8_lossy(line.as_bytes()));
    lines.flat_map(Cookie::split_parse).flatten().filter(move |it| it.name() == name).map(|it| it.value().to_owned())
}

/// Whether a page of another origin made the request.
pub fn is_from_elsewhere(headers: &HeaderMap) -> bool {
    !matches!(text(headers, "sec-fetch-site"), None | Some("same-origin" | "none"))
}

pub fn protect(headers: &mut HeaderMap) {
    for (name, value) in ALWAYS {
        headers.insert(name, HeaderValue::from_static(value));
    }
    headers.entry(header::CONTENT_SECURITY_POLICY).or_insert(HeaderValue::from_static(PAGE_POLICY));
}
