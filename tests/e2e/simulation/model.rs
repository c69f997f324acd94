//! Who may read what, worked out from what people did and not from what their nodes hold.

use std::collections::{BTreeMap, BTreeSet};

use twohop_node::{RecordId, TribeId};

/// Someone's vouch key: its owner and its epoch.
pub type Key = (usize, u32);

#[derive(Debug)]
pub struct Written {
    pub author: usize,
    pub id: RecordId,
    /// None on a public post.
    pub keys: Option<BTreeSet<Key>>,
    pub is_fof: bool,
    pub left_out: Option<usize>,
    pub is_deleted: bool,
}

#[derive(Debug)]
pub struct Circle {
    pub id: TribeId,
    pub founder: usize,
    pub shares_history: bool,
    pub members: BTreeSet<usize>,
    /// Those removed who may still be written to, since some member has not heard of it.
    pub fading: BTreeSet<usize>,
    pub posts: Vec<RecordId>,
}

#[derive(Default)]
pub struct Model {
    pub vouches: BTreeSet<(usize, usize)>,
    pub blocks: BTreeSet<(usize, usize)>,
    /// Each key with its owner and everyone that it was meant for.
    pub holders: BTreeMap<Key, BTreeSet<usize>>,
    pub posts: Vec<Written>,
    pub tribes: Vec<Circle>,
    /// Tribes' posts and direct messages.
    pub readers: BTreeMap<RecordId, BTreeSet<usize>>,
}

impl Model {
    pub fn vouchees(&self, person: usize) -> impl Iterator<Item = usize> {
        self.vouches.range((person, 0)..(person + 1, 0)).map(|&(_, to)| to)
    }

    /// Every key up to `epoch` that is new here, and that one in any case, goes to today's vouchees.
    pub fn note_epoch(&mut self, owner: usize, epoch: u32) {
        let known = self.holders.range((owner, 0)..(owner + 1, 0)).next_back().map_or(0, |((_, epoch), _)| *epoch);
        let holders: Vec<_> = self.vouchees(owner).chain([owner]).collect();
        for epoch in (known + 1).min(epoch)..=epoch {
            self.holders.entry((owner, epoch)).or_default().extend(&holders);
        }
    }

    pub fn describe(&self, id: RecordId) -> String {
        let tribe = self.tribes.iter().find(|tribe| tribe.posts.contains(&id));
        let post = self.posts.iter().find(|post| post.id == id);
        format!("{id} of {post:?} in {tribe:?} for {:?}", self.readers.get(&id))
    }

    pub fn may_read(&self, reader: usize, id: RecordId) -> bool {
        match self.posts.iter().find(|post| post.id == id) {
            Some(post) => {
                post.keys.as_ref().is_none_or(|keys| keys.iter().any(|key| self.holders[key].contains(&reader)))
            }
            None => self.readers[&id].contains(&reader),
        }
    }
}
