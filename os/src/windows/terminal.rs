//! Reading from a console, which edits its lines itself.

use std::io;

/// What ends the input in a terminal.
pub const END_OF_INPUT: &str = "Ctrl-Z and Enter";

/// There is none here.
pub enum LongLines {}

impl LongLines {
    pub fn begin() -> Option<Self> {
        None
    }

    pub fn read(self, _most_bytes: usize) -> io::Result<Vec<u8>> {
        match self {}
    }
}
