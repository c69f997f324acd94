//! `watch` and `peers`: what a running node sees.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::json;
use twohop_app::wording::network::uplink_line;
use twohop_node::{
    Connectivity, Connector, Cursor, Error as NodeError, Event, Home, Node, PeerState, PeerStatus, Watch,
};

use crate::{
    commands::posts::{feed::describe, message::describe_message, thread::describe_comment},
    context::{Context, block_on},
    error::Result,
    output::Page,
    signals::stop_signal,
};

pub fn peers(context: &Context) -> Result<()> {
    let home = context.home()?;
    let node = context.node_in(&home)?;
    let (peers, is_running, uplink) =
        block_on(async { Ok((home.peers(&node).await?, home.is_running().await, home.uplink(&node).await)) })?;
    context.out.result(&peers, |page| {
        page.lines(uplink_line(&uplink));
        if peers.is_empty() {
            return page.hint("No peers yet. Make an invite for a friend with `twohop invite`.");
        }
        page.heading("id        tier  state     path     name");
        peers.iter().for_each(|peer| describe_peer(page, peer));
        if !is_running {
            page.hint("Nobody is connected, since neither twohop nor `twohop serve` is running.");
        }
    })
}

fn describe_peer(page: &mut Page, PeerStatus { id, tier, state, path, name, is_keeper, error, .. }: &PeerStatus) {
    let (path, role) = (
        path.map_or("-".into(), |path| path.to_string()),
        if *is_keeper && !name.as_str().starts_with("keeper") { "keeper " } else { "" },
    );
    page.line(format!("{}  {tier:<4}  {state:<8}  {path:<7}  {role}{name}", id.short()));
    error.iter().for_each(|cause| page.hint(format!("          {cause}")));
}

fn describe_event(page: &mut Page, event: &Event) {
    match event {
        Event::Post(post) | Event::Edit(post) => describe(page, post),
        Event::Comment { post, comment } => {
            page.line(format!("On {}:", post.short()));
            describe_comment(page, comment, 0);
        }
        Event::Message(message) => describe_message(page, message),
        Event::Reaction { author_name, emoji, post, message, .. } => {
            page.line(format!(
                "On {}, {author_name} reacted:",
                post.or(*message).map(|id| id.short()).unwrap_or_default()
            ));
            page.quote(emoji);
        }
        Event::Delete { id } => page.line(format!("{:.8} was deleted.", id.to_string())),
        Event::Vouch(who) => page.line(format!("{who} vouches for you.")),
        Event::Keys { words, .. } | Event::Tribe { words, .. } => page.heading(words),
        _ => {}
    }
}

pub fn watch(context: &Context, after: Option<&str>) -> Result<()> {
    let home = context.home()?;
    let node = context.node_in(&home)?;
    // Before going online, so that nothing can come unseen.
    let watch = after.map_or_else(|| node.watch(), |cursor| node.watch_after(cursor))?;
    block_on(async {
        let (stop, connector) = (stop_signal()?, Connector::start(&home));
        let ended = tokio::select! { ended = report_events(context, (&home, &node), &connector, watch) => ended, () = stop => Ok(()) };
        connector.stop().await;
        ended
    })
}

#[derive(Serialize)]
struct Line<'a, E> {
    #[serde(flatten)]
    event: &'a E,
    cursor: Cursor,
}

async fn report_events(
    context: &Context,
    (home, node): (&Home, &Node),
    connector: &Connector,
    mut watch: Watch,
) -> Result<()> {
    let mut changes = home.changes();
    loop {
        match connector.connectivity() {
            Connectivity::Starting => changes.next().await,
            Connectivity::Offline(cause) => return Err(NodeError::Remote(cause).into()),
            _ => break,
        }
    }
    let ready = json!({ "event": "ready", "ready": true });
    context.out.event(&Line { event: &ready, cursor: watch.cursor() }, |page| page.hint("Watching. Ctrl-C stops."))?;
    let mut known = HashMap::new();
    while !context.out.is_closed() {
        for peer in home.peers(node).await? {
            if known.insert(peer.id, (peer.state, peer.path)).unwrap_or((PeerState::Pending, None))
                != (peer.state, peer.path)
            {
                let mut event = json!(peer);
                event["event"] = "peer".into();
                context
                    .out
                    .event(&Line { event: &event, cursor: watch.cursor() }, |page| describe_peer(page, &peer))?;
            }
        }
        let events = tokio::task::block_in_place(|| watch.next_with_cursors())?;
        for (event, cursor) in &events {
            context.out.event(&Line { event, cursor: *cursor }, |page| describe_event(page, event))?;
        }
        if events.is_empty() {
            changes.next().await;
        }
    }
    Ok(())
}
