//! `dm`, `expiry`, `messages` and `refuse`: what is addressed to one person.

use std::collections::BTreeMap;

use clap::Args;
use serde_json::json;
use twohop_app::{
    flows::{posts, writing},
    people::as_contact,
    wording,
    wording::expiry,
};
use twohop_node::{Delivery, Life, Message, NewMessage, Seen, Who};

use super::feed::{describe_files, page_size};
use crate::{
    args::life_or_never,
    attach_flags::AttachFlags,
    context::Context,
    error::Result,
    key_flag::KeyFlag,
    output::{Page, SEE_HELD},
};

#[derive(Args)]
pub struct Dm {
    /// The name or id of a contact, or of someone in a tribe with you
    who: String,
    /// What to say, or - for standard input
    #[arg(required_unless_present = "attach")]
    text: Option<String>,
    /// Erase it on both sides after this time, such as 30s or 1h, or never [default: see `twohop expiry`]
    #[arg(long, value_name = "TIME", value_parser = life_or_never)]
    expires: Option<Life>,
    #[command(flatten)]
    files: AttachFlags,
    #[command(flatten)]
    once: KeyFlag,
}

impl Dm {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let who = context.person(&node, &self.who)?;
        let text = self.files.text_beside(self.text)?;
        let (files, life) = (self.files.files()?, self.expires.unwrap_or_default());
        let message = NewMessage { text, files, life, about: None, key: self.once.key };
        let done = writing::message(context, &node, &who, message)?;
        context.out.written(&json!({ "id": done.value, "is_repeat": done.is_repeat }), &done, &[])
    }
}

#[derive(Args)]
pub struct Expiry {
    /// The contact's name or id
    who: String,
    /// Such as 1h or 7d, or never [default: show it]
    #[arg(value_parser = life_or_never)]
    time: Option<Life>,
}

impl Expiry {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let who = if self.time.is_some() { context.person(&node, &self.who)? } else { node.resolve_start(&self.who)? };
        if let Some(life) = self.time {
            posts::set_message_life(&node, &who, if let Life::Limited(life) = life { Some(life) } else { None })?;
        }
        let seconds = as_contact(&node, who.clone())?.messages_expire_after_s;
        let result = json!({ "id": who.id, "name": who.name, "expires_after_s": seconds });
        context.out.result(&result, |page| page.line(expiry::of_messages(&who, seconds)))
    }
}

#[derive(Args)]
pub struct Messages {
    /// Show only the messages to and from this person
    who: Option<String>,
    /// Show only the newest N [default: 20, or all with --json]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Show only those that have not been read
    #[arg(long)]
    unread: bool,
}

impl Messages {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let with = self.who.map(|who| node.resolve_start(&who)).transpose()?.map(|who| who.id);
        let limit = page_size(context, self.limit);
        let messages = if self.unread { node.unread_messages(with, limit)? } else { node.messages(with, limit)? };
        let in_chat = node.correspondents()?.into_iter().filter(|it| with.is_none_or(|id| id == it.who.id));
        let unread_above =
            in_chat.map(|it| it.unread).sum::<usize>().saturating_sub(messages.iter().filter(|it| it.unread).count());
        let hides_some = with.is_none() && !node.muted()?.is_empty();
        context.out.result(&messages, |page| {
            for message in &messages {
                describe_message(page, message);
                page.blank();
            }
            if messages.iter().any(|it| it.state == Some(Delivery::Held)) {
                page.hint(SEE_HELD);
            }
            let askers =
                BTreeMap::from_iter(messages.iter().filter(|it| it.is_request).map(|it| (it.from.short(), it)));
            for (id, message) in askers {
                let request = wording::people::message_request(&Who::new(message.from, message.from_name.clone()));
                page.hint(format!("{request} Answer with `twohop dm {id} TEXT`, or run `twohop refuse {id}`."));
            }
            if hides_some {
                page.hint("Messages with muted people show only with `twohop messages WHO`.");
            }
            if unread_above > 0 {
                let older = wording::count(unread_above, "older message is", "older messages are");
                page.hint(format!("{older} still unread. Raise --limit to see them."));
            } else if self.unread {
                messages.is_empty().then(|| page.hint("No unread messages."));
            } else if messages.len() == limit {
                page.hint("There may be older ones. Raise --limit to see them.");
            } else if messages.is_empty() {
                page.hint("No messages. Write to a contact with `twohop dm WHO TEXT`.");
            }
        })?;
        if with.is_some() && !context.out.is_json() {
            node.mark_shown(&Seen::Messages(messages.iter().filter(|it| it.unread).map(|it| it.id).collect()))?;
        }
        Ok(())
    }
}

pub fn refuse(context: &Context, who: &str) -> Result<()> {
    let node = context.node()?;
    let who = context.person(&node, who)?;
    context.out.report(&who, &posts::refuse_messages(&node, &who)?.said, &[])
}

pub fn describe_message(page: &mut Page, message: &Message) {
    let Message { id, created_at_ms, from_name, to_name, text, state, attachments, .. } = message;
    page.heading(format!("{}  {}  direct   {from_name} → {to_name}", id.short(), wording::time(*created_at_ms)));
    page.quote(text);
    describe_files(page, 2, attachments);
    let about = message
        .reply_to
        .map(|it| format!("{} {}", if message.is_reaction { "reacts to" } else { "quotes" }, it.short()));
    let notes = [about, state.map(|it| wording::posts::delivery(it).to_owned()), expiry::at(message.expires_at_ms)];
    if notes.iter().any(Option::is_some) {
        page.hint(format!("  {}", wording::list(notes.into_iter().flatten())));
    }
}
