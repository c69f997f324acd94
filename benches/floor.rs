//! What no sync can go below: checking, hashing, storing and streaming 10,000 records. Prints seconds as JSON.

use std::{hint::black_box, time::Instant};

use iroh::{
    Endpoint, EndpointAddr, RelayMode,
    endpoint::{PortmapperConfig, presets},
};
use twohop_protocol::{Secret, keys::Signer};

const RECORDS: usize = 10_000;
const BYTES: usize = 1900;
const RECORDS_PER_COMMIT: usize = 500;
const ALPN: &[u8] = b"floor";

fn seconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

fn verify(records: &[Vec<u8>]) -> f64 {
    let signer = Signer::new(&Secret::random(&mut rand::rng()));
    let signed: Vec<_> =
        records.iter().map(|record| (&record[..32], signer.sign_plain(&record[..32]).unwrap())).collect();
    let key = signer.public();
    seconds(|| assert!(signed.iter().all(|(id, signature)| key.verify_plain(id, signature))))
}

fn insert(records: &[Vec<u8>]) -> f64 {
    let dir = tempfile::tempdir().unwrap();
    let mut db = rusqlite::Connection::open(dir.path().join("floor.db")).unwrap();
    db.execute_batch(
        "PRAGMA page_size = 8192; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE records (id BLOB UNIQUE, bytes BLOB)",
    )
    .unwrap();
    seconds(|| {
        for batch in records.chunks(RECORDS_PER_COMMIT) {
            let transaction = db.transaction().unwrap();
            for record in batch {
                transaction
                    .prepare_cached("INSERT INTO records VALUES (?, ?)")
                    .unwrap()
                    .execute([&record[..32], record])
                    .unwrap();
            }
            transaction.commit().unwrap();
        }
    })
}

async fn endpoint() -> Endpoint {
    let builder = Endpoint::builder(presets::Minimal)
        .relay_mode(RelayMode::Disabled)
        .portmapper_config(PortmapperConfig::Disabled);
    builder.alpns(vec![ALPN.into()]).clear_ip_transports().bind_addr("127.0.0.1:0").unwrap().bind().await.unwrap()
}

/// On one thread for both ends, so that it is a cost in core time like the others.
async fn stream(bytes: Vec<u8>) -> f64 {
    let (sender, receiver) = (endpoint().await, endpoint().await);
    let (address, started) =
        (EndpointAddr::new(receiver.id()).with_ip_addr(receiver.bound_sockets()[0]), Instant::now());
    let sending = async {
        let connection = sender.connect(address, ALPN).await.unwrap();
        let mut stream = connection.open_uni().await.unwrap();
        stream.write_all(&bytes).await.unwrap();
        stream.finish().map(|()| connection).unwrap()
    };
    let receiving = async {
        let connection = receiver.accept().await.unwrap().await.unwrap();
        connection.accept_uni().await.unwrap().read_to_end(bytes.len()).await.unwrap()
    };
    let (_connection, received) = tokio::join!(sending, receiving);
    let seconds = started.elapsed().as_secs_f64();
    assert!(received == bytes);
    tokio::join!(sender.close(), receiver.close());
    seconds
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let records: Vec<Vec<u8>> = (0..RECORDS).map(|_| rand::random_iter().take(BYTES).collect()).collect();
    let hash = seconds(|| records.iter().for_each(|record| _ = black_box(blake3::hash(record))));
    let stream = stream(records.concat()).await;
    println!(
        "{}",
        serde_json::json!({ "verify": verify(&records), "hash": hash, "insert": insert(&records), "stream": stream })
    );
}
