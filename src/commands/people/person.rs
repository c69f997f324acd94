//! `person`: someone's bio, how I know them, and their posts.

use serde_json::json;
use twohop_app::{people::PersonPage, wording::people::HIDDEN_WORDS};
use twohop_node::Hidden;

use crate::{
    commands::posts::feed::{describe, page_size},
    context::Context,
    error::Result,
};

pub fn show(context: &Context, who: &str, limit: Option<usize>) -> Result<()> {
    let node = context.node()?;
    let who = node.resolve_start(who)?;
    let person = PersonPage::load(&node, who.id, page_size(context, limit))?;
    let mut result = json!(person);
    (result["id"], result["name"]) = (json!(who.id), json!(who.name));
    let hidden = node.hidden(who.id)?;
    result["hidden"] = json!(hidden);
    context.out.result(&result, |page| {
        page.heading(&who);
        page.quote(&person.bio);
        page.line(&person.known_as);
        if !hidden.is_empty() {
            page.hint(format!("{HIDDEN_WORDS} Use `twohop delete ID`."));
        }
        for Hidden { id, is_mine, text, .. } in &hidden {
            page.heading(format!("{}  {}", &id.to_string()[..8], if *is_mine { "yours" } else { "theirs" }));
            page.quote(text);
        }
        for post in &person.posts {
            page.blank();
            describe(page, post);
        }
    })
}
