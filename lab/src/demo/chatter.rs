//! The demo's members acting out their lines.

use std::time::Duration;

use twohop_node::{Draft, FeedQuery, NewFile, NewPoll, Node, Target};

use super::cast::{ANSWERED_BEFOREHAND, Act, CHATTER};

const PACE: Duration = Duration::from_secs(6);
/// Keeps a demo that is left open from filling the disk.
const MOST_LINES: usize = 2000;

pub async fn go_on(nodes: Vec<Node>) {
    let lines = (ANSWERED_BEFOREHAND..CHATTER.len()).cycle().take(MOST_LINES);
    for line in lines {
        tokio::time::sleep(PACE).await;
        let nodes = nodes.clone();
        tokio::task::spawn_blocking(move || act(&nodes, line)).await.ok();
    }
}

/// The user may have deleted the post or blocked the speaker, and then the line is left out.
pub fn act(nodes: &[Node], line: usize) -> Option<()> {
    let (actor, act) = CHATTER[line];
    let node = &nodes[actor];
    let newest_by = |author: usize| {
        let mut query = FeedQuery::default();
        (query.author, query.limit) = (Some(nodes[author].id()), 1);
        node.feed(&query).ok()?.pop().map(|post| post.id)
    };
    match act {
        Act::Post(audience, text) => node.post(&Draft::new(text, audience)).ok().map(drop),
        Act::Photos(audience, text, scenes) => {
            let (dir, mut draft) = (tempfile::tempdir().ok()?, Draft::new(text, audience));
            for scene in scenes {
                let mut file = NewFile::new(dir.path().join(scene.name));
                file.alt = scene.alt.to_owned();
                scene.paint().save(&file.path).ok()?;
                draft.files.push(file);
            }
            node.post(&draft).ok().map(drop)
        }
        Act::Found(name, asked) => {
            let tribe = node.create_tribe(name, false).ok()?.id;
            asked.iter().try_for_each(|&person| node.add_to_tribe(tribe, nodes[person].id()).ok())
        }
        Act::Join => node.accept_tribe_offer(node.tribe_offers().ok()?.first()?, None).ok().map(drop),
        Act::Poll(question, options) => {
            let mut draft = Draft::new(question, node.tribes().ok()?.first()?.id);
            draft.poll =
                Some(NewPoll { options: options.iter().map(ToString::to_string).collect(), is_multiple: false });
            node.post(&draft).ok().map(drop)
        }
        Act::Vote(author, options) => node.vote(newest_by(author)?, options).ok().map(drop),
        Act::Comment(author, text) => node.comment(Target::Post(newest_by(author)?), text).ok().map(drop),
        Act::Reply(author, text) => {
            let last = node.conversation(newest_by(author)?).ok()?.thread.pop()?;
            node.comment(Target::Comment(last.id), text).ok().map(drop)
        }
        Act::React(author, emoji) => node.react(Target::Post(newest_by(author)?), emoji).ok().map(drop),
        Act::Message(to, text) => node.send_message(nodes[to].id(), text).ok().map(drop),
    }
}
