//! The picture of a person or a tribe.

use serde::Serialize;
use twohop_protocol::{FileId, RecordId};

use crate::Node;

/// Where the picture of a person or a tribe is: for [`Node::read_display_copy`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Portrait {
    pub post: RecordId,
    pub id: FileId,
    /// It is on this device.
    pub held: bool,
}

impl Node {
    pub(crate) fn portrait_in(&self, post: RecordId, id: FileId) -> Portrait {
        Portrait { post, id, held: self.0.files.has(id) }
    }
}
