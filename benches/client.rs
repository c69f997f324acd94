//! The client's first frame and a scrolled frame, on a small feed and a large one.

use std::{path::Path, time::Duration};

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use ratatui::{buffer::Buffer, crossterm::event::KeyCode, layout::Rect};
use tempfile::TempDir;
use tokio::runtime::Runtime;
use twohop_node::{Audience, Draft, Home, NetMode};
use twohop_tui::{App, Backend, Event, draw};

fn open(dir: &Path) -> Home {
    Home::open(dir, Some(NetMode::Loopback)).unwrap()
}

/// Runs every load that `event` sets off, and then draws.
fn frame(app: &mut App, backend: &Backend, event: Event) -> Buffer {
    let mut events = vec![event];
    while let Some(event) = events.pop() {
        events.extend(app.update(event, 0).into_iter().filter_map(|effect| backend.run(effect)));
    }
    let mut buffer = Buffer::empty(Rect::new(0, 0, 120, 40));
    draw(app, &mut buffer);
    buffer
}

fn shows(buffer: &Buffer, words: &str) -> bool {
    buffer.content.iter().map(|cell| cell.symbol()).collect::<String>().contains(words)
}

fn client(criterion: &mut Criterion) {
    const STRETCH: usize = 500;
    let runtime = Runtime::new().unwrap();
    for posts in [1000, 100_000] {
        let dir = TempDir::new().unwrap();
        let draft = |number| Draft::new(format!("Post {number}. {}", "About the weather. ".repeat(10)), Audience::Fof);
        open(dir.path())
            .add_persona("reader")
            .unwrap()
            .node
            .post_all(&(0..posts).map(draft).collect::<Vec<_>>())
            .unwrap();
        let start = || {
            let backend = Backend::new(open(dir.path()), None, runtime.handle().clone());
            let mut app = backend.app(false).unwrap();
            let first = frame(&mut app, &backend, Event::Changed);
            (app, backend, first)
        };
        criterion.bench_function(&format!("first frame/{posts}"), |bencher| bencher.iter(start));

        let (mut app, backend, first) = start();
        assert!(shows(&first, &format!("Post {}.", posts - 1)));
        let mut keys = ['j', 'k'].into_iter().flat_map(|key| [key; STRETCH]).cycle();
        let mut scroll = || frame(&mut app, &backend, Event::Key(KeyCode::Char(keys.next().unwrap()).into()));
        assert!(shows(&(0..STRETCH).fold(first, |_, _| scroll()), &format!("Post {}.", posts - 1 - STRETCH)));
        criterion
            .bench_with_input(BenchmarkId::new("scrolled frame", posts), &(), |bencher, ()| bencher.iter(&mut scroll));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(2));
    targets = client
}
criterion_main!(benches);
