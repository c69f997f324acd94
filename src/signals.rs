//! Ending in good order on a signal, so that peers need not wait for a time-out.

use std::{
    io::IsTerminal,
    sync::{
        Arc, LazyLock,
        atomic::{AtomicBool, Ordering},
    },
};

use signal_hook::flag::register_conditional_default;
use tokio::{
    signal::unix::{SignalKind, signal},
    task::JoinSet,
};
use twohop_node::Home;

use crate::{
    context::block_on,
    error::{Error, Result},
};

/// Catching it would undo `nohup`.
fn ignores_hangup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    match status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok()) {
        Some(ignored) => ignored & 1 != 0,
        // `nohup` also takes the output off the terminal.
        None => !std::io::stdout().is_terminal(),
    }
}

fn stop_signals() -> impl Iterator<Item = SignalKind> {
    let hangup = (!ignores_hangup()).then(SignalKind::hangup);
    [SignalKind::interrupt(), SignalKind::terminate(), SignalKind::quit()].into_iter().chain(hangup)
}

/// Catches the signals that ask to stop from now on, and resolves on the first.
pub fn stop_signal() -> Result<impl Future<Output = ()>> {
    let mut waiting = JoinSet::new();
    for kind in stop_signals() {
        let mut signals = signal(kind).map_err(Error::Runtime)?;
        waiting.spawn(async move { signals.recv().await });
    }
    Ok(async move { drop(waiting.join_next().await) })
}

/// Runs `work`, which may put `home` online.
pub fn online<T>(home: &Home, work: impl Future<Output = twohop_node::Result<T>>) -> Result<T> {
    // Tokio never gives a signal back, so Ctrl-C at a later question would do nothing.
    static IS_OFFLINE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let is_offline = Arc::<AtomicBool>::default();
        stop_signals().for_each(|kind| _ = register_conditional_default(kind.as_raw_value(), is_offline.clone()));
        is_offline
    });
    IS_OFFLINE.store(false, Ordering::SeqCst);
    let done = block_on(async {
        let stop = stop_signal()?;
        let done = tokio::select! { done = work => done.map_err(Error::from), () = stop => Err(Error::Interrupted) };
        home.finish_closing().await;
        done
    });
    IS_OFFLINE.store(true, Ordering::SeqCst);
    done
}
