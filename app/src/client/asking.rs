//! The user of a client, as a flow meets them.

use std::cell::RefCell;

use tokio::runtime::Handle;
use twohop_node::{Home, Node};

use crate::{
    Error, Result,
    flows::{Gravity, User},
    wording::Confirmation,
};

/// Stops a flow at the first question that has had no yes.
pub(super) struct ClientUser<'a> {
    runtime: &'a Handle,
    agreed: &'a [Confirmation],
    /// Each goes into the next question, or else into the notice at the end.
    warnings: RefCell<Vec<String>>,
}

impl<'a> ClientUser<'a> {
    pub fn new(runtime: &'a Handle, agreed: &'a [Confirmation]) -> Self {
        Self { runtime, agreed, warnings: RefCell::default() }
    }

    /// Those that have not been shown, which are whole sentences.
    pub fn take_warnings(&self) -> Option<String> {
        Some(self.warnings.take().join(" ")).filter(|it| !it.is_empty())
    }

    /// `words`, behind the warnings that have not been shown.
    pub fn after_warnings(&self, words: &str) -> String {
        let warnings = self.warnings.take().into_iter().map(|warning| format!("Warning: {warning}. "));
        String::from_iter(warnings.chain([words.to_owned()])).trim_end().to_owned()
    }
}

impl User for ClientUser<'_> {
    /// A yes counts only for the very words that were shown, so if the facts have changed since, it asks again.
    fn ask(&self, _: Gravity, confirmation: Confirmation) -> Result<()> {
        let confirmation = Confirmation { detail: self.after_warnings(&confirmation.detail), ..confirmation };
        if self.agreed.contains(&confirmation) { Ok(()) } else { Err(Error::Unanswered(confirmation)) }
    }

    fn warn(&self, words: String) {
        self.warnings.borrow_mut().push(words);
    }

    fn allows(&self, confirmation: Confirmation) -> Result<bool> {
        self.ask(Gravity::Usual, confirmation).map(|()| true)
    }

    fn caution(&self, _: String) {}

    fn wait_for<T>(&self, _: &str, work: impl FnOnce() -> T) -> T {
        work()
    }

    /// The overview has the count.
    fn seal<T>(&self, _: &Node, work: impl FnOnce() -> T) -> T {
        work()
    }

    fn online<T>(&self, _: &str, _: &Home, work: impl Future<Output = twohop_node::Result<T>>) -> Result<T> {
        Ok(self.runtime.block_on(work)?)
    }
}
