//! A newcomer gets a tribe from several peers at once, and so in any order.

use rand::{SeedableRng, rngs::StdRng, seq::SliceRandom};
use twohop_protocol::record::Record;

use crate::support::{
    tribes::{admit, gossip, tribe_of},
    world::{Person, online, repeats},
};

#[tokio::test]
async fn a_newcomer_reads_the_past_whichever_records_come_first() {
    let [ann, bo, cy] = online(["Ann", "Bo", "Cy"]).await;
    let id = tribe_of(&[&ann]).await;
    ann.tell(id, "first");
    for member in [&bo, &cy] {
        admit(&ann, id, member).await;
    }
    cy.tell(id, "second");
    gossip(&[&ann, &bo, &cy]).await;
    let flo = Person::offline("Flo");
    flo.ask_by_hand(&ann, id);
    ann.take_all_from(&flo);
    ann.node.approve(id, flo.id()).unwrap();
    let mut records = ann.node.export_records().unwrap();
    records.retain(|bytes| Record::claimed_place(bytes).is_some_and(|(_, topic)| topic.owner() == ann.id()));
    for seed in 0..repeats(12, 200) {
        let newcomer = flo.snapshot();
        records.shuffle(&mut StdRng::seed_from_u64(seed));
        for batch in records.chunks(1 + seed as usize % 4) {
            newcomer.node.import_records(batch.to_vec()).unwrap();
        }
        assert_eq!(newcomer.reads_in(id), ["first", "second"], "seed {seed}");
    }
}
