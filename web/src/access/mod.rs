//! Letting this computer's own browsers in.

mod bookmark;
pub mod local;

pub use self::bookmark::Bookmark;
