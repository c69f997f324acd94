//! Attaching files, and what can be done with those of a post.

use ratatui::crossterm::event::{KeyCode, KeyEvent};
use twohop_app::{
    Action,
    attachments::{FileUse, Picture, is_image, is_viewable},
    paths::Completion,
    wording::{posts, size},
};
use twohop_node::{Attached, RecordId};

use crate::{
    App,
    keys::KeyAction,
    state::{Choice, Composer, Dialog, MenuAction, PromptKind},
    text::Editor,
};

pub(super) fn attach_dialog(composer: &Composer) -> Dialog {
    let about = format!("Type the path of a file or a folder, or drop it here. {}", posts::METADATA_IS_STRIPPED);
    let prompt = Dialog::prompt("Attach a file", about, "", PromptKind::File(composer.files.len()));
    if composer.files.is_empty() {
        return prompt;
    }
    let draft = composer.composition();
    let attached = composer.files.iter().enumerate().flat_map(|(number, path)| {
        let name = path.file_name().unwrap_or_default().display();
        let alt = draft.alt_of(path);
        let describe = Dialog::prompt("Describe it", posts::WHY_DESCRIBE, alt, PromptKind::Alt(path.clone()));
        [
            Choice::new(format!("Describe {name}"), alt, describe),
            Choice::new(format!("Take {name} off"), "", MenuAction::Detach(number)),
        ]
    });
    Dialog::menu("Files", [Choice::new("Attach another…", "", prompt)].into_iter().chain(attached).collect())
}

impl App {
    pub(super) fn complete_path(&mut self, Completion { text, choices }: Completion) {
        const MOST_SHOWN: usize = 40;
        self.is_completing = false;
        if let Some(Dialog::Prompt(prompt)) = self.dialogs.last_mut() {
            prompt.editor = Editor::with_text(&text);
        }
        if !choices.is_empty() {
            self.show_notice(choices[..choices.len().min(MOST_SHOWN)].join("  "));
        }
    }

    fn file_menu(&self, post: RecordId, file: &Attached) -> Dialog {
        let choice = |label, detail, how| Choice::new(label, detail, Action::UseFile(post, file.clone(), how));
        let choices = [
            (is_image(file) && !self.no_colour).then(|| choice("Show large", "here in the terminal", FileUse::Preview)),
            is_viewable(file).then(|| choice("Open", "in an outside viewer", FileUse::Open)),
            Some(choice("Save", "to Downloads, or the current directory", FileUse::Save)),
        ];
        Dialog::menu(&file.name, choices.into_iter().flatten().collect())
    }

    /// `item` is a post, a comment or a message.
    pub(super) fn files_menu(&self, (item, files): (RecordId, &[Attached])) -> Dialog {
        if let [only] = files {
            return self.file_menu(item, only);
        }
        let each = files.iter().map(|file| Choice::new(&file.name, size(file.size), self.file_menu(item, file)));
        let first = files.iter().find(|file| is_image(file) && !self.no_colour);
        let album =
            first.map(|it| Choice::new("Show the album", "", Action::UseFile(item, it.clone(), FileUse::Preview)));
        let total = size(files.iter().map(|file| file.size).sum());
        let all = (!files.is_empty()).then(|| Choice::new("Save all", total, Action::SaveAllFiles(item)));
        Dialog::picker("Files", album.into_iter().chain(all).chain(each).collect(), "This has no files.")
    }

    pub(super) fn press_in_album(&mut self, mut picture: Picture, key: KeyEvent, action: Option<KeyAction>) {
        let place = match (key.code, action) {
            (KeyCode::Right | KeyCode::Char(' '), _) | (_, Some(KeyAction::Down)) => Some(picture.place + 1),
            (KeyCode::Left, _) | (_, Some(KeyAction::Up)) => picture.place.checked_sub(1),
            (_, Some(KeyAction::SaveAll)) => {
                self.perform(Action::SaveAllFiles(picture.item));
                None
            }
            _ => None,
        };
        if let Some((place, next)) = place.and_then(|place| Some((place, picture.album.get(place)?.clone()))) {
            // Its preview stands in until the sharp one has been read.
            picture.pixels = next.preview.as_ref().and_then(|it| it.pixels()).unwrap_or_default();
            picture.place = place;
            self.perform(Action::UseFile(picture.item, next, FileUse::Preview));
        }
        self.dialogs.push(Dialog::Picture(picture));
    }

    pub(super) fn take_picture(&mut self, picture: Picture) {
        match self.dialogs.last_mut() {
            Some(Dialog::Picture(shown)) if (shown.item, shown.place) == (picture.item, picture.place) => {
                *shown = picture
            }
            // They have gone on to another.
            Some(Dialog::Picture(_)) => return,
            // It may come long after it was asked for, and must not take the keys of someone who is typing.
            Some(_) => return self.show_notice("The picture has arrived."),
            None => self.dialogs.push(Dialog::Picture(picture)),
        }
        self.toast = None;
    }
}
