//! A frame of records in which a gate that several rotations share travels once.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::{List, RECORDS_IN_FRAME, Records};
use crate::{Error, error::at_most, limits, record::Record, thread::Rotation};

/// One of the shared parts belongs at this offset of one of the records.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Insertion {
    record: u32,
    offset: u32,
    part: u32,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Batch {
    records: Records,
    parts: Records,
    /// In the order of their records, and at most one for each.
    insertions: List<Insertion, RECORDS_IN_FRAME>,
}

impl Batch {
    pub fn pack(records: Vec<Record>) -> Self {
        let mut batch = Self::default();
        for (number, record) in (0..).zip(records) {
            let shared = Rotation::shared_part(&record);
            let mut bytes = record.into_bytes();
            if let Some(range) = shared {
                let parts = &mut batch.parts.0;
                let part = parts.iter().rposition(|part| part[..] == bytes[range.clone()]).unwrap_or_else(|| {
                    parts.push(ByteBuf::from(&bytes[range.clone()]));
                    parts.len() - 1
                });
                batch.insertions.0.push(Insertion { record: number, offset: range.start as u32, part: part as u32 });
                bytes.drain(range);
            }
            batch.records.0.push(bytes.into());
        }
        batch
    }

    /// The records, unchecked. Together they are no larger than a frame may be.
    pub fn unpack(self) -> Result<Vec<ByteBuf>, Error> {
        const MALFORMED: Error = Error::Malformed("batch of records");
        let Self { records: List(mut records), parts: List(parts), insertions: List(insertions) } = self;
        if !insertions.is_sorted_by(|a, b| a.record < b.record) {
            return Err(MALFORMED);
        }
        let mut size: usize = records.iter().map(|record| record.len()).sum();
        for Insertion { record, offset, part } in insertions {
            let (record, part) = records.get_mut(record as usize).zip(parts.get(part as usize)).ok_or(MALFORMED)?;
            size += part.len();
            at_most("batch of records", size, limits::FRAME_BYTES)?;
            let (before, after) = record.split_at_checked(offset as usize).ok_or(MALFORMED)?;
            *record = [before, part, after].concat().into();
        }
        Ok(records)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn batch(records: usize, insertions: impl IntoIterator<Item = [u32; 3]>) -> Batch {
        Batch {
            records: List(vec![ByteBuf::from([1, 2]); records]),
            parts: List(vec![ByteBuf::from(vec![0; 1 << 20])]),
            insertions: List(
                insertions.into_iter().map(|[record, offset, part]| Insertion { record, offset, part }).collect(),
            ),
        }
    }

    #[test]
    fn a_batch_cannot_point_outside_itself_or_grow_past_a_frame() {
        let sound = batch(2, [[1, 1, 0]]).unpack().unwrap();
        assert_eq!((sound[0].len(), sound[1].len(), sound[1][0], sound[1].last()), (2, 2 + (1 << 20), 1, Some(&2)));
        for insertions in [&[[2, 0, 0]][..], &[[0, 3, 0]], &[[0, 0, 1]], &[[0, 0, 0], [0, 0, 0]]] {
            assert!(batch(2, insertions.iter().copied()).unpack().is_err());
        }
        assert!(batch(5, (0..5).map(|record| [record, 0, 0])).unpack().is_err());
    }
}
