//! How far this process has come with the files that it is sealing, for a front end to show.

use parking_lot::Mutex;

use super::change_signal::ChangeSignal;

/// Front ends hear of each file, and within a large one of each step of this many bytes.
const STEP_BYTES: u64 = 32 << 20;

/// Over all that is being sealed at once.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    pub files_done: usize,
    pub files: usize,
    pub bytes_done: u64,
    pub bytes: u64,
    tasks: usize,
}

#[derive(Default)]
pub(crate) struct Meter(Mutex<Progress>);

/// One call's share, until it is dropped.
pub(crate) struct Task<'a>(&'a Meter, &'a ChangeSignal);

impl Meter {
    pub fn now(&self) -> Option<Progress> {
        Some(*self.0.lock()).filter(|it| it.tasks > 0)
    }

    pub fn begin<'a>(&'a self, files: usize, bytes: u64, signal: &'a ChangeSignal) -> Task<'a> {
        let mut all = self.0.lock();
        *all = Progress { files: all.files + files, bytes: all.bytes + bytes, tasks: all.tasks + 1, ..*all };
        Task(self, signal)
    }
}

impl Task<'_> {
    pub fn count_file(&self) {
        self.0.0.lock().files_done += 1;
        self.1.notify();
    }

    pub fn count_bytes(&self, bytes: u64) {
        let mut all = self.0.0.lock();
        all.bytes_done += bytes;
        if all.bytes_done % STEP_BYTES < bytes {
            self.1.notify();
        }
    }
}

impl Drop for Task<'_> {
    fn drop(&mut self) {
        let mut all = self.0.0.lock();
        *all = if all.tasks > 1 { Progress { tasks: all.tasks - 1, ..*all } } else { Progress::default() };
        self.1.notify();
    }
}
