//! Tribes: finding one or its people, and its roster.

use twohop_node::{Contact, Error, FeedQuery, Node, Result, Seen, Tribe, TribeId, Who, escape_markdown, is_called};

use crate::wording;

/// The tribe with this name, or whose id starts so.
pub fn find(node: &Node, name: &str) -> Result<Tribe> {
    node.tribe(node.resolve_tribe(name)?)
}

/// For reading, where the start of its name will do.
pub fn find_by_start(node: &Node, name: &str) -> Result<Tribe> {
    node.tribe(node.resolve_tribe_start(name)?)
}

/// Looks among the tribe's own people first, so that a namesake elsewhere is not in the way.
pub fn find_person(node: &Node, tribe: &Tribe, who: &str) -> Result<Who> {
    let people = tribe.requests.iter().chain(&tribe.asked).chain(tribe.members.iter().map(|member| &member.who));
    let is_meant = |it: &&Who| it.name.as_str().split('#').next().is_some_and(|name| is_called(name, who));
    match people.filter(is_meant).collect::<Vec<_>>()[..] {
        [only] => Ok(only.clone()),
        _ => node.resolve(who),
    }
}

/// The contacts whom its founder could ask in.
pub fn outsiders<'a>(tribe: &'a Tribe, contacts: &'a [Contact]) -> impl Iterator<Item = &'a Who> {
    contacts.iter().map(|contact| &contact.who).filter(|who| tribe.members.iter().all(|member| member.who.id != who.id))
}

/// Marks its posts as read, and no others.
pub(crate) fn mark_read(node: &Node, id: TribeId) -> Result<()> {
    let mut unread = FeedQuery::default();
    (unread.tribe, unread.unread_only, unread.limit) = (Some(id), true, 200);
    loop {
        let posts = Vec::from_iter(node.feed(&unread)?.iter().map(|post| post.id));
        let Some(&last) = posts.last() else { return Ok(()) };
        node.mark_read(&Seen::Posts(posts))?;
        unread.before = Some(last);
    }
}

/// The members, as a Markdown page.
pub fn roster(tribe: &Tribe) -> Result<String> {
    if tribe.members.is_empty() {
        return Err(Error::OutsideTribe);
    }
    let rows = tribe.members.iter().map(|it| {
        let role = wording::tribes::rank(tribe, it).unwrap_or("member");
        let (name, added) = (escape_markdown(&it.who), wording::time(it.added_at_ms));
        format!("| {name} | {role} | {} | {added} | `{}` | `{}` |\n", it.tier, it.who.id, it.did)
    });
    Ok(format!(
        "# {}\n\n{}\nMembers are added by {}. Unless they are your contact, a name is only its owner's claim.\n\n\
         | Name | Role | Tier | Added | Persona id | Key |\n|---|---|---|---|---|---|\n{}",
        escape_markdown(&tribe.name),
        wording::people::tier_legend(),
        escape_markdown(&tribe.founder),
        rows.collect::<String>()
    ))
}
