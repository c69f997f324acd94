//! The boxes that HEIC, AVIF, MP4 and MOV files are made of.
//!
//! Their tables name places in the file, so nothing may move. What must go is overwritten as the file is read.

use std::{borrow::Cow, fs::File, ops::Range};

use super::{
    heif, mp4,
    patches::{MOST_PARTS, Patch, Patched, read},
};

const LONGEST_HEADER: u64 = 16;
/// Side by side in one box.
const MOST_CHILDREN: usize = 1 << 20;

/// Big-endian numbers from the front of a box.
pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub fn number(&mut self, bytes: usize) -> Option<u64> {
        self.bytes(bytes).filter(|_| bytes <= 8).map(|bytes| bytes.iter().fold(0, |sum, &it| sum << 8 | u64::from(it)))
    }

    /// Skips the flags that follow it.
    pub fn version(&mut self) -> Option<u64> {
        self.number(4).map(|word| word >> 24)
    }
}

#[derive(Clone)]
pub(super) struct Part<'a> {
    pub kind: [u8; 4],
    start: u64,
    /// Where the body lies in the file.
    pub place: Range<u64>,
    pub body: &'a [u8],
}

impl<'a> Part<'a> {
    /// From the header at `start`, in something that ends at `end`.
    fn at(header: &[u8], start: u64, end: u64) -> Option<Self> {
        let mut fields = Fields(header);
        let (size, kind) = (fields.number(4)?, fields.bytes(4)?.try_into().ok()?);
        let (size, header_bytes) = match size {
            0 => (end - start, 8),
            1 => (fields.number(8)?, 16),
            size => (size, 8),
        };
        let fits = (header_bytes..=end - start).contains(&size);
        fits.then(|| Self { kind, start, place: start + header_bytes..start + size, body: &[] })
    }

    /// The boxes inside, which begin after `skipped` bytes.
    pub fn children_after(&self, skipped: usize) -> Option<Vec<Self>> {
        let (mut children, mut rest) = (Vec::new(), self.body.get(skipped..)?);
        // QuickTime may end a list with four zeros.
        while rest.len() >= 8 {
            let child = Self::at(rest, self.place.end - rest.len() as u64, self.place.end)?;
            let whole = rest.split_off(..(child.place.end - child.start) as usize)?;
            children.push(Self { body: &whole[(child.place.start - child.start) as usize..], ..child });
            (children.len() <= MOST_CHILDREN).then_some(())?;
        }
        Some(children)
    }

    /// The first box at `path` below this one.
    pub fn find(&self, path: &[&[u8; 4]]) -> Option<Self> {
        path.iter()
            .try_fold(self.clone(), |part, kind| part.children_after(0)?.into_iter().find(|it| it.kind == **kind))
    }
}

/// What the tables of a file have shown so far.
#[derive(Default)]
pub(super) struct Plan {
    patches: Vec<Patch>,
    /// Pictures and sound. The rest of each `mdat` goes, since some cameras log their route there.
    kept_media: Vec<Range<u64>>,
    /// Some media is to stay, but it is not known where it lies.
    pub has_unplaced_media: bool,
    pub has_dropped_track: bool,
}

impl Plan {
    pub fn overwrite(&mut self, place: Range<u64>, text: impl Into<Cow<'static, [u8]>>, filler: u8) -> Option<()> {
        self.patches.push(Patch { place, text: text.into(), filler });
        (self.patches.len() <= MOST_PARTS).then_some(())
    }

    /// Turns the box into padding.
    pub fn blank(&mut self, part: &Part<'_>) -> Option<()> {
        self.overwrite(part.start + 4..part.start + 8, b"free", 0)?;
        self.overwrite(part.place.clone(), b"", 0)
    }

    /// Overwrites an item that lies among the media. Its place is kept, so that the text is not blanked in turn.
    pub fn replace_media(&mut self, place: Range<u64>, text: Vec<u8>, filler: u8) -> Option<()> {
        self.keep_media(place.clone())?;
        self.overwrite(place, text, filler)
    }

    pub fn keep_media(&mut self, place: Range<u64>) -> Option<()> {
        self.kept_media.push(place);
        (self.kept_media.len() <= MOST_PARTS).then_some(())
    }

    fn blank_all_but_media(&mut self, stores: &[Range<u64>]) -> Option<()> {
        if self.has_unplaced_media || self.kept_media.is_empty() {
            return (!self.has_dropped_track).then_some(());
        }
        let mut kept = std::mem::take(&mut self.kept_media);
        kept.sort_unstable_by_key(|place| place.start);
        let (mut kept, mut done) = (kept.into_iter().peekable(), 0);
        for store in stores {
            done = store.start.max(done);
            while let Some(media) = kept.next_if(|media| media.start < store.end) {
                if media.start > done {
                    self.overwrite(done..media.start, b"", 0)?;
                }
                done = media.end.max(done);
            }
            if done < store.end {
                self.overwrite(done..store.end, b"", 0)?;
            }
        }
        Some(())
    }
}

/// Whether its tracks are sound, and chapters at most.
pub(super) fn is_sound(file: &File, length: u64) -> Option<bool> {
    let mut end = 0;
    for _ in 0..MOST_PARTS {
        let part = Part::at(&read(file, end..length.min(end + LONGEST_HEADER))?, end, length)?;
        if &part.kind == b"moov" {
            return mp4::is_sound(&Part { body: &read(file, part.place.clone())?, ..part });
        }
        end = part.place.end;
    }
    None
}

/// None if the file is damaged, or if what must go cannot be told from what must stay.
pub(super) fn clean(file: File, length: u64) -> Option<Patched> {
    let (mut plan, mut stores, mut end, mut is_described) = (Plan::default(), Vec::new(), 0, false);
    while end < length {
        let Some(part) = Part::at(&read(&file, end..length.min(end + LONGEST_HEADER))?, end, length) else {
            // What phones append is left off. Anywhere else, the file has been cut short.
            (is_described && !stores.is_empty()).then_some(())?;
            break;
        };
        end = part.place.end;
        match &part.kind {
            b"ftyp" | b"styp" | b"sidx" | b"mfra" => {}
            b"mdat" if stores.len() < MOST_PARTS => stores.push(part.place),
            b"moov" | b"moof" | b"meta" => {
                let part = Part { body: &read(&file, part.place.clone())?, ..part };
                if &part.kind == b"meta" {
                    heif::clean(&file, &part, &mut plan)
                } else {
                    mp4::clean(&part, &mut plan)
                }?;
                is_described = true;
            }
            _ => plan.blank(&part)?,
        }
    }
    plan.blank_all_but_media(&stores).filter(|()| is_described)?;
    Some(Patched::new(file, plan.patches, end))
}
