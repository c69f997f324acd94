//! Attaching files, and what can be done with those of a post.

use twohop_app::{
    Action,
    attachments::{FileUse, is_image, is_viewable},
    paths::Completion,
    wording::{posts, size},
};
use twohop_node::{Attached, RecordId};

use crate::{
    App,
    state::{Choice, Composer, Dialog, MenuAction, PromptKind},
    text::Editor,
};

pub(super) fn attach_dialog(composer: &Composer) -> Dialog {
    let about = format!("Type its path, or drop it here. {}", posts::METADATA_IS_STRIPPED);
    let prompt = Dialog::prompt("Attach a file", about, "", PromptKind::File);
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
        let files = files.iter().map(|file| Choice::new(&file.name, size(file.size), self.file_menu(item, file)));
        Dialog::picker("Files", files.collect(), "This has no files.")
    }
}
