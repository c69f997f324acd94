//! A card or an invite as a QR code of half blocks.

use twohop_app::qr::modules;
pub use twohop_app::qr::png;

/// Two rows of modules to a line. The light ones are drawn, as suits light text on a dark ground.
pub fn lines(line: &str) -> Option<Vec<String>> {
    let rows = modules(line)?;
    let cell = |pair: &[Vec<bool>], x: usize| match (pair[0][x], pair.get(1).is_some_and(|row| row[x])) {
        (false, false) => '█',
        (false, true) => '▀',
        (true, false) => '▄',
        (true, true) => ' ',
    };
    Some(rows.chunks(2).map(|pair| (0..rows.len()).map(|x| cell(pair, x)).collect()).collect())
}
