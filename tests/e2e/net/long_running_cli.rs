//! A node that runs for long.

use crate::support::{
    harness::{User, kilobytes},
    world::{online, repeats},
};

/// Resident kilobytes and open files.
fn footprint(process: u32) -> (u64, usize) {
    (kilobytes(process, "RssAnon").unwrap(), std::fs::read_dir(format!("/proc/{process}/fd")).unwrap().count())
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn memory_files_and_tasks_stay_flat_over_many_reconnects() {
    let (host, [ann, bob]) = (User::named("Host"), online(["ann", "bob"]).await);
    host.ok(&["contact", "add", &ann.node.card().unwrap()]);
    ann.node.add_contact(&host.card(), None).unwrap();
    crate::support::world::meet(&ann, &bob);
    let serving = host.serve();
    // Memory is read off the other process, and tasks off this one, where ann dials and bob accepts.
    let reconnect = async |times| {
        for _ in 0..times {
            assert!(ann.home.sync(&ann.node, None).await.unwrap().peers.iter().all(|peer| peer.ok));
        }
        (footprint(serving.process_id()), tokio::runtime::Handle::current().metrics().num_alive_tasks())
    };
    let ((memory_before, files_before), tasks_before) = reconnect(repeats(30, 200)).await;
    let ((memory, files), tasks) = reconnect(repeats(100, 1000)).await;
    assert!(memory < memory_before + 4096, "from {memory_before} kB to {memory} kB");
    assert!(files < files_before + 10, "from {files_before} files to {files}");
    assert!(tasks < tasks_before + 50, "from {tasks_before} tasks to {tasks}");
}
