//! The solver process's way to the worker, from any thread.

use std::io::Write;
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex, PoisonError};

use super::protocol::{News, Notice, frame};

#[derive(Clone)]
pub struct Outlet(Arc<Mutex<UnixStream>>);

impl Outlet {
    pub fn new(socket: UnixStream) -> Self {
        Self(Arc::new(Mutex::new(socket)))
    }

    pub fn send(&self, news: News) {
        let frame = frame(&Notice { news: Some(news) });
        // If the worker is gone, the listening thread is about to end this process.
        let _ = self.0.lock().unwrap_or_else(PoisonError::into_inner).write_all(&frame);
    }
}
