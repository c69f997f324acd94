//! Acting on the selected post or comment, and filtering the feed.

use twohop_app::{
    Action,
    compose::Destination,
    dialogs::{self, Place, posts::Selected},
    feed::Filter,
    wording::{audience, posts},
};
use twohop_node::{Audience, Hit};

use crate::{
    App,
    keys::KeyAction,
    state::{Choice, Composer, Dialog, MenuAction, Page, Screen, shared},
    text::Editor,
};

pub(super) fn link_choices(text: &str) -> impl Iterator<Item = Choice> {
    twohop_node::words::links(text).into_iter().map(|url| {
        let host = url.host_str().unwrap_or_default().to_owned();
        Choice::new("Open a link", host, Dialog::confirm(posts::confirm_link(&url), Action::OpenLink(url)))
    })
}

impl App {
    pub(crate) fn selected(&self) -> Option<Selected<'_>> {
        match (self.views.pages.last(), self.screen) {
            (Some(Page::Thread { conversation: Some(it), cursor, .. }), _) => Some(Selected {
                post: &it.post,
                comment: cursor.selected.checked_sub(1).and_then(|row| it.thread.get(row)),
            }),
            (Some(Page::Search { hits, .. }), _) => match hits.selected()? {
                Hit::Post { post, .. } => Some(Selected { post, comment: None }),
                _ => None,
            },
            (Some(Page::Person { page: Some(page), cursor, .. }), _) => {
                page.posts.get(cursor.selected.checked_sub(1)?).map(|post| Selected { post, comment: None })
            }
            (None, Screen::Feed) => self.views.feed.posts.selected().map(|post| Selected { post, comment: None }),
            _ => None,
        }
    }

    pub(super) fn act_on_selected(&mut self, action: KeyAction) {
        let Some(selected) = self.selected() else {
            return match (self.views.pages.last(), action) {
                (Some(Page::Chat(_)), _) => self.act_on_message(action),
                (Some(Page::Held(listing)), KeyAction::Delete) => {
                    if let Some(held) = listing.selected() {
                        self.begin(Action::DiscardHeld(held.id))
                    }
                }
                (Some(Page::Person { who, .. }), KeyAction::More) => self.dialogs.push(self.person_menu(who)),
                (None, KeyAction::More) if self.screen == Screen::Messages => {
                    self.dialogs.extend(self.views.correspondents.selected().map(|it| self.person_menu(&it.who)))
                }
                (Some(Page::Held(_)), KeyAction::More) => self.act(KeyAction::Open),
                (None, KeyAction::More) if self.screen != Screen::Feed => self.act(KeyAction::Open),
                _ => self.show_error("Select a post, a comment or a message first."),
            };
        };
        let (author, post) = (selected.author(), selected.post);
        match action {
            KeyAction::Reply | KeyAction::React if let Some(cause) = audience::why_no_comments(post) => {
                self.show_error(cause)
            }
            KeyAction::Reply => {
                let composer = Composer::new(
                    Destination::Reply(selected.target()),
                    format!("Reply to {author}"),
                    post.comment_readers(self.is_me(post.author)),
                );
                self.open_composer(Composer { quote: Some(selected.text().to_owned()), ..composer });
            }
            KeyAction::Files => self.dialogs.push(self.files_menu(selected.files())),
            KeyAction::SaveAll if selected.files().1.is_empty() => self.show_error("This has no files."),
            KeyAction::SaveAll => self.perform(Action::SaveAllFiles(selected.files().0)),
            KeyAction::React => self.dialogs.push(selected.reaction_menu().into()),
            KeyAction::Edit if self.is_me(author.id) => {
                let composer = Composer::new(Destination::Edit(selected.target()), "Edit", audience::EDIT_READERS);
                self.open_composer(Composer { editor: Editor::with_text(selected.text()), ..composer });
            }
            KeyAction::Edit => self.show_error("You can edit only what you wrote."),
            KeyAction::Delete if selected.may_delete(self.persona) => self.begin(Action::Delete(selected.target())),
            KeyAction::Delete => self.show_error("You can delete only what you wrote, and comments on your posts."),
            _ => self.dialogs.push(self.post_menu(&selected)),
        }
    }

    pub(super) fn post_menu(&self, selected: &Selected<'_>) -> Dialog {
        let (author, post) = (selected.author(), selected.post);
        let by_key = |label, action| Choice::new(label, self.keymap.label(action), MenuAction::Press(action));
        let mut choices = Vec::from_iter(selected.vote().map(shared));
        if post.can_comment {
            choices.extend([by_key("Reply", KeyAction::Reply), by_key("React", KeyAction::React)]);
        }
        choices.extend((!selected.files().1.is_empty()).then(|| by_key("Files", KeyAction::Files)));
        choices.extend(self.is_me(author.id).then(|| by_key("Edit", KeyAction::Edit)));
        choices.extend(selected.may_delete(self.persona).then(|| by_key("Delete", KeyAction::Delete)));
        if let Some(Page::Thread { conversation: Some(conversation), .. }) = self.views.pages.last() {
            choices.extend(conversation.unsent.iter().map(dialogs::posts::delete_unsent).map(shared));
        }
        choices.extend(link_choices(selected.text()));
        let tags = twohop_node::words::tags(selected.text()).into_iter();
        choices.extend(tags.map(|tag| Choice::new("Search for", tag, Place::Search(tag.to_owned()))));
        choices.push(Choice::new("Copy the text", "", MenuAction::Copy(crate::text::safe(selected.text()))));
        choices.push(Choice::new("Copy the id", "", MenuAction::Copy(selected.target().to_string())));
        if !self.is_me(author.id) {
            choices.push(Choice::new(format!("{author}…"), "message, vouch, mute, block", self.person_menu(&author)));
        }
        choices.extend(selected.pin().map(shared));
        choices.extend(
            [selected.share(self.persona), selected.bookmark(), selected.follow()].into_iter().flatten().map(shared),
        );
        choices.extend(selected.change_readers(self.persona).into_iter().map(shared));
        Dialog::menu(if selected.comment.is_some() { "This comment" } else { "This post" }, choices)
    }

    pub(super) fn filter_menu(&self) -> Dialog {
        let now = &self.views.feed.filter;
        let mark = |on: bool| if on { "on" } else { "" };
        let mut choices = Vec::from_iter(self.pinned_choices());
        choices.push(Choice::new(
            "Unread only",
            mark(now.unread_only),
            Place::Feed(Filter { unread_only: !now.unread_only, ..now.clone() }),
        ));
        for (label, audience) in
            [("To friends", Audience::Friends), ("To friends of friends", Audience::Fof), ("Public", Audience::Public)]
        {
            let on = now.audience == Some(audience);
            choices.push(Choice::new(
                label,
                mark(on),
                Place::Feed(Filter { audience: (!on).then_some(audience), tribe: None, ..now.clone() }),
            ));
        }
        let me = self.views.overview.iter().map(|overview| (overview.me.id, overview.me.name.to_string()));
        let in_feed = self.views.feed.posts.rows.iter().map(|post| (post.author, post.author_name.to_string()));
        let mut authors: Vec<_> =
            me.chain(self.contacts().iter().map(|it| (it.who.id, it.who.to_string()))).chain(in_feed).collect();
        authors.sort_by_cached_key(|(id, name)| (name.to_lowercase(), *id));
        authors.dedup();
        let by_author = authors.into_iter().map(|author| {
            Choice::new(author.1.clone(), "", Place::Feed(Filter { author: Some(author), ..now.clone() }))
        });
        choices.push(Choice::new(
            "By author…",
            now.author.as_ref().map_or("", |(_, name)| name),
            Dialog::menu("Posts by", by_author.collect()),
        ));
        choices.extend(self.tribe_filter_choice());
        choices.push(Choice::new(
            "With photos or files",
            mark(now.with_files),
            Place::Feed(Filter { with_files: !now.with_files, ..now.clone() }),
        ));
        choices.push(Choice::new(
            "Bookmarks",
            mark(now.bookmarked),
            Place::Feed(Filter { bookmarked: !now.bookmarked, ..now.clone() }),
        ));
        choices.push(Choice::new("Everything", "", Place::Feed(Filter::default())));
        Dialog::menu("Show", choices)
    }
}
