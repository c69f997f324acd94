//! Who may open a file.

use std::{
    fs::{DirBuilder, Metadata, OpenOptions, Permissions},
    io,
    os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt},
    path::Path,
};

#[derive(Debug, Clone, Copy)]
pub enum Access {
    PrivateFile = 0o600,
    PrivateDir = 0o700,
    /// Anyone may read it.
    SharedFile = 0o644,
}

impl Access {
    /// As `chmod` takes it.
    pub fn mode(self) -> u32 {
        self as u32
    }

    pub fn permissions(self) -> Permissions {
        Permissions::from_mode(self.mode())
    }
}

/// A file that these options create is private from its first moment.
pub fn private_options() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.mode(Access::PrivateFile.mode());
    options
}

pub fn create_private_dirs(dir: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(Access::PrivateDir.mode()).create(dir)
}

pub fn is_private(metadata: &Metadata) -> bool {
    metadata.mode() & 0o077 == 0
}

pub fn is_mine(metadata: &Metadata) -> bool {
    metadata.uid() == my_user()
}

pub(crate) fn my_user() -> u32 {
    rustix::process::geteuid().as_raw()
}
