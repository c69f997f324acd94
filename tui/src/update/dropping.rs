//! Files that are dropped on a draft. A terminal pastes their paths, so a paste of paths attaches.

use std::path::PathBuf;

use twohop_app::{
    Action, paths,
    wording::{Confirmation, count},
};

use crate::{
    App,
    keys::KeyAction,
    state::{Composer, Dialog, FreshDrop},
};

fn named(paths: &[PathBuf]) -> String {
    match paths {
        [only] => only.display().to_string(),
        several => count(several.len(), "file", "files"),
    }
}

impl Composer {
    /// Whoever pastes a path and sends at once may have meant its text, and has had no time to see otherwise.
    pub(super) fn question_about_drop(&mut self) -> Option<Confirmation> {
        const MOST_NAMED: usize = 5;
        let mut paths = self.fresh_drop.take()?.paths;
        paths.retain(|path| self.files.contains(path));
        let mut lines = Vec::from_iter(paths.iter().take(MOST_NAMED).map(|path| path.display().to_string()));
        lines.extend((paths.len() > MOST_NAMED).then(|| format!("and {} more", paths.len() - MOST_NAMED)));
        let question = format!("Send with {} attached?", count(paths.len(), "file", "files"));
        (!paths.is_empty()).then(|| Confirmation::new(question, lines.join("\n"), "send"))
    }
}

impl App {
    /// It goes in as text first, which is what an undo then comes back to.
    pub(super) fn paste_into_draft(&mut self, text: &str) {
        self.update_draft(|composer| composer.editor.insert(text));
        let composer = self.composer().filter(|it| it.destination.takes_files() && !it.is_sending);
        if let Some(already) = composer.map(|it| it.files.len()).filter(|_| paths::may_be_dropped(text)) {
            self.begin(Action::FindDropped(text.to_owned(), already));
        }
    }

    pub(super) fn attach_dropped(&mut self, pasted: &str, paths: Vec<PathBuf>, warnings: &[String]) {
        let words =
            format!("Attached {}. {} gives the text instead.", named(&paths), self.keymap.label(KeyAction::Undo));
        self.update_draft(|composer| {
            composer.editor.replace_before_cursor(pasted, "");
            composer.attach(&paths);
            let earlier = composer.fresh_drop.take().into_iter().flat_map(|it| it.paths);
            composer.fresh_drop = Some(FreshDrop { paths: earlier.chain(paths).collect(), is_drawn: false });
        });
        match warnings {
            [] => self.show_notice(words),
            _ => self.show_error(format!("{words} {}", warnings.join(" "))),
        }
    }

    pub(super) fn note_drawn_drop(&mut self) {
        if let Some(Dialog::Composer(composer)) = self.dialogs.last_mut() {
            composer.fresh_drop.iter_mut().for_each(|it| it.is_drawn = true);
        }
    }
}
