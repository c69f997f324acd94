//! The earlier states of a draft, for undo and redo.

use std::{collections::VecDeque, path::PathBuf};

use twohop_node::{NewPoll, RecordId};

use super::Composer;
use crate::text::Editor;

const MOST_STEPS: usize = 200;

/// What a draft says. Who reads it is no part of that, so no undo can widen its audience.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Contents {
    editor: Editor,
    files: Vec<PathBuf>,
    alts: Vec<(PathBuf, String)>,
    poll: NewPoll,
    about: Option<RecordId>,
}

/// A word that is typed is undone as one, and so is a run of erasing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Change {
    Typing,
    Erasing,
    #[default]
    Other,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct History {
    earlier: VecDeque<Contents>,
    undone: Vec<Contents>,
    last: Change,
}

impl Composer {
    fn contents(&self) -> Contents {
        let Self { editor, files, alts, poll, about, .. } = self;
        Contents { editor: editor.clone(), files: files.clone(), alts: alts.clone(), poll: poll.clone(), about: *about }
    }

    /// Returns what it held.
    pub fn replace_contents(&mut self, Contents { editor, files, alts, poll, about }: Contents) -> Contents {
        let held = self.contents();
        (self.editor, self.files, self.alts, self.poll, self.about) = (editor, files, alts, poll, about);
        held
    }

    fn says_the_same_as(&self, Contents { editor, files, alts, poll, about }: &Contents) -> bool {
        (self.editor.text(), &self.files, &self.alts, &self.poll, &self.about)
            == (editor.text(), files, alts, poll, about)
    }

    /// Makes a change that can be undone.
    pub fn change(&mut self, kind: Change, change: impl FnOnce(&mut Self)) {
        let before = self.contents();
        change(self);
        if self.says_the_same_as(&before) {
            return self.history.last = Change::Other;
        }
        let is_after_space = |editor: &Editor| editor.before_cursor().ends_with(char::is_whitespace);
        let starts_word = kind == Change::Typing && is_after_space(&before.editor) && !is_after_space(&self.editor);
        let history = &mut self.history;
        if kind == Change::Other || kind != history.last || starts_word {
            history.earlier.push_back(before);
            history.earlier.drain(..history.earlier.len().saturating_sub(MOST_STEPS));
        }
        history.undone.clear();
        history.last = kind;
    }

    /// False if there is nothing to undo.
    pub fn undo(&mut self) -> bool {
        self.history.last = Change::Other;
        let Some(earlier) = self.history.earlier.pop_back() else { return false };
        let undone = self.replace_contents(earlier);
        self.history.undone.push(undone);
        true
    }

    /// False if there is nothing to redo.
    pub fn redo(&mut self) -> bool {
        let Some(undone) = self.history.undone.pop() else { return false };
        let earlier = self.replace_contents(undone);
        self.history.earlier.push_back(earlier);
        true
    }
}
