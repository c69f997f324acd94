//! Why the server cannot start.

use std::io;

#[derive(Debug, thiserror::Error, strum::IntoStaticStr, strum::VariantNames)]
#[strum(serialize_all = "snake_case")]
pub enum Error {
    #[error("cannot listen on port {0}: {cause}; stop the program that has it, or choose another with --port or origin_port", cause = .1.kind())]
    #[strum(serialize = "cannot_listen")]
    Port(u16, io::Error),
    #[error("cannot make a private directory for uploads: {0}; check TMPDIR")]
    #[strum(serialize = "no_upload_directory")]
    Uploads(io::Error),
    #[error("another twohop of this home lets paired browsers in already; use that one, or stop it first")]
    WayInTaken,
    #[error(transparent)]
    Node(#[from] twohop_node::Error),
}
