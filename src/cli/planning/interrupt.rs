//! Turns Ctrl-C into a request to stop, so that the best plan so far is not lost.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::signal::unix::{Signal, SignalKind, signal};

/// Wrappers such as `timeout` pass one signal on twice, which must not count as insisting.
const ECHO: Duration = Duration::from_millis(500);
const INTERRUPTED: i32 = 130;

/// A flag that the first SIGINT or SIGTERM sets. A second one ends the process at once.
pub fn stop_flag() -> io::Result<Arc<AtomicBool>> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let first = runtime.block_on(async { listen() })?;
    let flag = Arc::new(AtomicBool::new(false));
    let stopped = Arc::clone(&flag);
    std::thread::spawn(move || {
        runtime.block_on(async {
            either(first).await;
            stopped.store(true, Ordering::Relaxed);
            tokio::time::sleep(ECHO).await;
            if let Ok(second) = listen() {
                either(second).await;
                std::process::exit(INTERRUPTED);
            }
        });
    });
    Ok(flag)
}

fn listen() -> io::Result<[Signal; 2]> {
    Ok([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?])
}

async fn either([mut interrupt, mut terminate]: [Signal; 2]) {
    tokio::select! {
        _ = interrupt.recv() => {}
        _ = terminate.recv() => {}
    }
}
