//! Ending in good order on a signal, so that peers need not wait for a time-out.

use std::sync::{
    Arc, LazyLock,
    atomic::{AtomicBool, Ordering},
};

use tokio::task::JoinSet;
use twohop_node::Home;
use twohop_os::signals::Stop;

use crate::{
    context::block_on,
    error::{Error, Result},
};

/// Catches the signals that ask to stop from now on, and resolves on the first.
pub fn stop_signal() -> Result<impl Future<Output = ()>> {
    let mut waiting = JoinSet::new();
    for kind in Stop::heeded() {
        let mut signals = kind.listen().map_err(Error::Runtime)?;
        waiting.spawn(async move { signals.recv().await });
    }
    Ok(async move { drop(waiting.join_next().await) })
}

/// Runs `work`, which may put `home` online.
pub fn online<T>(home: &Home, work: impl Future<Output = twohop_node::Result<T>>) -> Result<T> {
    // Tokio never gives a signal back, so Ctrl-C at a later question would do nothing.
    static IS_OFFLINE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let is_offline = Arc::<AtomicBool>::default();
        Stop::heeded().for_each(|kind| kind.end_process_while(is_offline.clone()));
        is_offline
    });
    IS_OFFLINE.store(false, Ordering::SeqCst);
    let done = block_on(async {
        let stop = stop_signal()?;
        let done = tokio::select! { done = work => done.map_err(Error::from), () = stop => Err(Error::Interrupted) };
        home.abandon_copies();
        home.finish_closing().await;
        done
    });
    IS_OFFLINE.store(true, Ordering::SeqCst);
    done
}
