//! Two nodes inside one program: one vouches for the other and posts, and the other reads.

use twohop_node::{Audience, Draft, FeedQuery, Home, NetMode, Network, NetworkOptions, VouchMode};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let dir = tempfile::tempdir()?;
    let open = |name| Home::open(dir.path().join(name), Some(NetMode::Loopback));
    let (anns_home, bos_home) = (open("ann")?, open("bo")?);
    let (ann, bo) = (anns_home.add_persona("Ann")?.node, bos_home.add_persona("Bo")?.node);
    let network = Network::start(&anns_home, NetworkOptions::live()).await?;

    ann.vouch(ann.add_contact(&bo.card()?, None)?.who.id, VouchMode::Current)?;
    ann.post(&Draft::new("Only for friends", Audience::Friends))?;

    bo.add_contact(&ann.card()?, None)?;
    bos_home.sync(&bo, None).await?;
    for post in bo.feed(&FeedQuery::default())? {
        println!("{}: {}", post.author_name, post.text);
    }
    network.stop().await;
    Ok(())
}
