//! The person at the command line, as a flow meets them.

use twohop_app::{
    Error, Result,
    flows::{Gravity, User},
    wording::{Confirmation, files},
};
use twohop_node::{Home, Node};

use crate::{context::Context, signals, terminal};

impl User for Context {
    fn ask(&self, gravity: Gravity, confirmation: Confirmation) -> Result<()> {
        match gravity {
            Gravity::Explanation => Ok(()),
            Gravity::Usual => self.confirm(confirmation),
            Gravity::Irreversible => self.confirm_irreversible(confirmation),
        }
        .map_err(Error::from)
    }

    fn warn(&self, words: String) {
        terminal::warn(words);
    }

    fn allows(&self, confirmation: Confirmation) -> Result<bool> {
        Ok(self.can_ask() && self.confirm(confirmation).map(|()| true)?)
    }

    fn caution(&self, words: String) {
        terminal::warn(words);
    }

    fn wait_for<T>(&self, doing: &str, work: impl FnOnce() -> T) -> T {
        terminal::with_progress(doing, work)
    }

    fn seal<T>(&self, node: &Node, work: impl FnOnce() -> T) -> T {
        terminal::with_changing_progress(|| node.sealing_progress().map_or("Sealing".to_owned(), files::sealing), work)
    }

    fn online<T>(&self, doing: &str, home: &Home, work: impl Future<Output = twohop_node::Result<T>>) -> Result<T> {
        Ok(terminal::with_progress(doing, || signals::online(home, work))?)
    }
}
