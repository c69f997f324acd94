//! A vouch for someone whom I know only through a friend.

use twohop_node::{Audience, News, VouchMode};

use crate::support::world::{Person, chain, online, settle, texts};

fn vouch_by_id(from: &Person, to: &Person) {
    from.node.add_known_contact(to.id(), None).unwrap();
    from.node.vouch(to.id(), VouchMode::Current).unwrap();
}

fn vouchers(person: &Person) -> Vec<String> {
    let news = person.node.notifications(99).unwrap().into_iter();
    news.filter(|it| matches!(it.news, News::Vouch)).map(|it| it.from.name.as_str()[..3].to_owned()).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn it_arrives_through_the_shared_friend_and_so_does_the_answer() {
    let [ann, bob, cat] = online(["Ann", "Bob", "Cat"]).await;
    let all = [&ann, &bob, &cat];
    chain(&all).await;
    for person in [&ann, &cat] {
        person.post("hello", Audience::Fof);
        person.post("closer", Audience::Friends);
    }
    settle(&all).await;
    assert_eq!(cat.reads_from(&ann), texts(["hello"]));

    vouch_by_id(&ann, &cat);
    settle(&all).await;
    assert_eq!((vouchers(&cat), vouchers(&bob).len()), (vec!["Ann".into(), "Bob".into()], 2));
    assert_eq!((cat.reads_from(&ann), ann.reads_from(&cat)), (texts(["hello", "closer"]), texts(["hello"])));

    vouch_by_id(&cat, &ann);
    settle(&all).await;
    assert_eq!(ann.reads_from(&cat), texts(["hello", "closer"]));

    // Later keys and messages take the same way.
    ann.node.rotate().unwrap();
    ann.post("later", Audience::Friends);
    ann.node.send_message(cat.id(), "directly").unwrap();
    settle(&all).await;
    assert!(cat.reads_from(&ann).contains("later") && cat.node.messages(None, 9).unwrap().len() == 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn nothing_arrives_from_someone_blocked() {
    let [ann, bob, cat] = online(["Ann", "Bob", "Cat"]).await;
    let all = [&ann, &bob, &cat];
    chain(&all).await;
    [&ann, &cat].iter().for_each(|person| _ = person.post("hello", Audience::Fof));
    settle(&all).await;
    cat.node.block(ann.id()).unwrap();
    vouch_by_id(&ann, &cat);
    settle(&all).await;
    assert_eq!(vouchers(&cat), ["Bob"]);
}
