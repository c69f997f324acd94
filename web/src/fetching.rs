//! Fetching files from peers. The page asks how far that is, so that none of its six connections waits for a peer.

use std::sync::Arc;

use twohop_app::{
    attachments::{Saveable, saveable},
    wording::files::all_saved,
};
use twohop_node::{Attached, FileId, PersonaId, RecordId};

use crate::{
    files::fetches::State,
    form::Fields,
    reply::{Reply, Result, Trouble},
    shared::Shared,
};

const ONLY_A_COPY: &str = "Saved a smaller copy, since nobody who is online has the original.";

/// One request of a page for files of `item`.
pub struct Fetch<'a> {
    pub shared: &'a Arc<Shared>,
    pub persona: Option<PersonaId>,
    pub item: RecordId,
    /// It has `again` if it asks after a fetch that it has begun.
    pub form: &'a Fields,
}

impl Fetch<'_> {
    /// Begins to fetch `wanted`, unless that is under way. If it fails, `instead` is fetched.
    fn state(&self, wanted: Vec<FileId>, instead: Vec<FileId>) -> State {
        let (shared, wish) = (self.shared.clone(), (self.persona, wanted));
        let mut all = self.shared.fetches.0.lock();
        if let Some(state) = all.get(&wish).filter(|it| matches!(it, State::Going) || self.form.has("again")) {
            return state.clone();
        }
        all.put(wish.clone(), State::Going);
        self.shared.session.runtime().spawn_blocking(move || {
            let state = match shared.session.fetch_files(wish.0, &wish.1) {
                Ok(()) => State::Done,
                Err(cause) => {
                    shared.session.fetch_files(wish.0, &instead).ok();
                    State::Failed(Trouble::from(cause).0)
                }
            };
            shared.fetches.0.lock().put(wish, state);
            shared.changes.send_modify(|version| *version += 1);
        });
        State::Going
    }

    fn originals(&self, files: &[Attached], takes_copies: bool) -> State {
        if files.iter().all(|it| it.held) {
            return State::Done;
        }
        let copies = files.iter().filter(|it| takes_copies && !it.held).filter_map(|it| Some(it.display?.id));
        self.state(files.iter().map(|it| it.id).collect(), copies.collect())
    }

    fn progress(&self, files: &[Attached]) -> Result<Reply> {
        let whole = files.iter().map(|it| it.size as f64).sum::<f64>().max(1.0);
        let fetched = self.shared.session.bytes_fetched(self.persona, files)? as f64 / whole;
        Ok(Reply { fetched: Some(fetched), ..Reply::default() })
    }

    pub fn display_copy(&self, file: &Attached) -> Result<Reply> {
        match file.display.filter(|it| !it.held).map_or(State::Done, |it| self.state(vec![it.id], Vec::new())) {
            State::Going => Ok(Reply { fetched: Some(0.0), ..Reply::default() }),
            State::Done => Ok(Reply::default()),
            State::Failed(why) => Err(why.into()),
        }
    }

    pub fn original(&self, file: Attached) -> Result<Reply> {
        let files = [file];
        match self.originals(&files, false) {
            State::Going => self.progress(&files),
            State::Done => Ok(Reply::default()),
            State::Failed(why) => Err(why.into()),
        }
    }

    pub fn save(&self, file: Attached) -> Result<Reply> {
        let (address, files) = (format!("file/{}/{}", self.item, file.id), [file]);
        let now = || self.shared.session.attached(self.persona, self.item, files[0].id);
        match self.originals(&files, true) {
            State::Going => self.progress(&files),
            State::Done => Ok(download(address, "")),
            State::Failed(_) if saveable(&now()?) == Saveable::Copy => Ok(download(address + "/display", ONLY_A_COPY)),
            State::Failed(why) => Err(why.into()),
        }
    }

    pub fn save_all(&self) -> Result<Reply> {
        let all = || self.shared.session.all_attached(self.persona, self.item);
        let state = self.originals(&all()?, true);
        // Read again, since the fetch may have ended only now.
        let files = all()?;
        let counts = [Saveable::Original, Saveable::Copy, Saveable::Missing]
            .map(|kind| files.iter().filter(|it| saveable(it) == kind).count());
        match state {
            State::Going => self.progress(&files),
            State::Failed(why) if counts[0] + counts[1] == 0 => Err(why.into()),
            _ => Ok(download(format!("archive/{}", self.item), &all_saved(None, counts))),
        }
    }
}

fn download(address: String, words: &str) -> Reply {
    Reply { download: Some(address), stays: true, ..Reply::notice(words) }
}
