//! Opening a long sealed thread, and searching many closed posts.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use tempfile::TempDir;
use twohop_node::{Audience, Draft, Home, NetMode, Node, Target};
use twohop_protocol::record::{Kind, Record};

fn persona() -> (TempDir, Node) {
    let dir = TempDir::new().unwrap();
    let node = Home::open(dir.path(), Some(NetMode::Loopback)).unwrap().add_persona("reader").unwrap().node;
    (dir, node)
}

fn long_thread(criterion: &mut Criterion) {
    const COMMENTS: usize = 1000;
    let (_dir, node) = persona();
    let post = node.post(&Draft::new("a busy post", Audience::Fof)).unwrap();
    for number in 0..COMMENTS {
        node.comment(Target::Post(post), &format!("comment number {number}")).unwrap();
    }
    let mut records = node.export_records().unwrap();
    records.retain(|bytes| Record::verify(bytes.clone()).unwrap().header().kind == Kind::COMMENT);
    assert_eq!((records.len(), node.conversation(post).unwrap().thread.len()), (COMMENTS, COMMENTS));

    let mut group = criterion.benchmark_group("thread of 1000 sealed comments");
    group.sampling_mode(SamplingMode::Flat);
    group.bench_function("open", |bencher| bencher.iter(|| node.conversation(post).unwrap()));
    // What opening would cost at the very least if it checked anything again.
    group.bench_function("one signature each", |bencher| {
        bencher.iter(|| records.iter().filter(|bytes| Record::verify(bytes.to_vec()).is_ok()).count());
    });
}

fn search(criterion: &mut Criterion) {
    let (_dir, node) = persona();
    let mut group = criterion.benchmark_group("search");
    group.sampling_mode(SamplingMode::Flat);
    let filler = "An ordinary post about the weather, a café and the walk home. ".repeat(5);
    let mut held = 0;
    for posts in [10_000, 100_000] {
        let text = |number| format!("{filler}{}", if number % 10_000 == 0 { "Ünicorn" } else { "horse" });
        node.post_all(&(held..posts).map(|number| Draft::new(text(number), Audience::Fof)).collect::<Vec<_>>())
            .unwrap();
        held = posts;
        assert_eq!(node.search("unicorn", 100).unwrap().len(), posts / 10_000);
        for threads in [1, 2] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            group.bench_function(BenchmarkId::new(format!("{threads} threads"), posts), |bencher| {
                bencher.iter(|| pool.install(|| node.search("unicorn", 100).unwrap()));
            });
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(2));
    targets = long_thread, search
}
criterion_main!(benches);
