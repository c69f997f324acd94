//! How long work tells a front end where it stands.

/// `done` of the `total` steps of one stage.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Progress {
    pub stage: &'static str,
    pub done: usize,
    pub total: usize,
}

/// Called after each step, from any thread.
pub type OnProgress<'a> = &'a (dyn Fn(Progress) + Sync);
