//! Files and pictures on their way to and from the user.

pub mod attachments;
pub mod paths;
pub mod private_dir;
pub mod qr;
