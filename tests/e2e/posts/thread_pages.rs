//! A thread that is read page by page says what it says when read whole.

use twohop_node::{Audience, Comment, Node, RecordId, Target};

use crate::support::{
    tribes::tribe_of,
    world::{befriend, online, settle},
};

fn by_pages(node: &Node, post: RecordId) -> Vec<Comment> {
    let count = node.show(post).unwrap().comments;
    let page = |number| {
        let page = node.thread_page(post, 3, None, number).unwrap();
        assert!(page.comments.len() <= 6, "it opens only those on the page, and what they answer");
        assert_eq!(page.conversation.post, node.conversation(post).unwrap().post);
        Vec::from_iter(page.outline[page.shown].iter().map(|place| {
            assert!(place.depth == 0 || page.comments.contains_key(&place.reply_to.unwrap()));
            let mut comment = page.comments[&place.id].clone();
            comment.depth = place.depth;
            comment
        }))
    };
    (0..count.div_ceil(3)).flat_map(page).collect()
}

#[tokio::test]
async fn on_a_wall_and_in_a_tribe_and_after_each_change() {
    let [ann, bob] = online(["ann", "bob"]).await;
    befriend(&ann, &bob).await;
    let tribe = tribe_of(&[&ann, &bob]).await;
    for post in [ann.post("on my wall", Audience::Friends), ann.tell(tribe, "in the tribe")] {
        let mut targets = vec![Target::Post(post)];
        for number in 0..14 {
            settle(&[&ann, &bob]).await;
            let writer = &[&ann, &bob][number % 2].node;
            writer.react(targets[number], "👍").unwrap();
            targets.push(Target::Comment(writer.comment(targets[number * 2 / 3], &format!("n{number}")).unwrap()));
        }
        settle(&[&ann, &bob]).await;
        let changes: [(&dyn Fn(), usize); 4] = [
            (&|| ann.node.edit(targets[1], "edited").map(drop).unwrap(), 14),
            (&|| ann.node.delete(targets[3]).unwrap(), 13),
            (&|| assert!(ann.node.set_muted(bob.id(), true).unwrap()), 6),
            (&|| assert!(ann.node.set_muted(bob.id(), false).unwrap()), 13),
        ];
        for (change, left) in changes {
            change();
            let whole = ann.node.conversation(post).unwrap().thread;
            assert_eq!((by_pages(&ann.node, post), left), (whole.clone(), whole.len()));
            assert_eq!(ann.node.thread_page(post, 3, Some(whole[4].id), 0).unwrap().shown, 3..6);
        }
    }
}
