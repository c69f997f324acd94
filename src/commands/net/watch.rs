//! `watch` and `peers`: what a running node sees.

use std::collections::HashMap;

use serde_json::json;
use twohop_app::wording::network::uplink_line;
use twohop_node::{Connectivity, Connector, Error as NodeError, Event, Home, Node, PeerState, PeerStatus};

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
        Event::Delete { id } => page.line(format!("{:.8} was deleted.", id.to_string())),
        Event::Vouch(who) => page.line(format!("{who} vouches for you.")),
        Event::Keys { words, .. } | Event::Tribe { words, .. } => page.heading(words),
        _ => {}
    }
}

pub fn watch(context: &Context) -> Result<()> {
    let home = context.home()?;
    let node = context.node_in(&home)?;
    block_on(async {
        let (stop, connector) = (stop_signal()?, Connector::start(&home));
        let ended =
            tokio::select! { ended = report_events(context, &home, &node, &connector) => ended, () = stop => Ok(()) };
        connector.stop().await;
        ended
    })
}

async fn report_events(context: &Context, home: &Home, node: &Node, connector: &Connector) -> Result<()> {
    let (mut changes, mut watch) = (home.changes(), node.watch()?);
    loop {
        match connector.connectivity() {
            Connectivity::Starting => changes.next().await,
            Connectivity::Offline(cause) => return Err(NodeError::Remote(cause).into()),
            _ => break,
        }
    }
    context.out.event(&json!({ "event": "ready", "ready": true }), |page| page.hint("Watching. Ctrl-C stops."))?;
    let mut known = HashMap::new();
    while !context.out.is_closed() {
        for peer in home.peers(node).await? {
            if known.insert(peer.id, (peer.state, peer.path)).unwrap_or((PeerState::Pending, None))
                != (peer.state, peer.path)
            {
                let mut event = json!(peer);
                event["event"] = "peer".into();
                context.out.event(&event, |page| describe_peer(page, &peer))?;
            }
        }
        let events = tokio::task::block_in_place(|| watch.next_events())?;
        events.iter().try_for_each(|event| context.out.event(event, |page| describe_event(page, event)))?;
        if events.is_empty() {
            changes.next().await;
        }
    }
    Ok(())
}
