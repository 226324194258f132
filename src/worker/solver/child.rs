//! The solver process. Its standard input is a socket to the worker, in both directions, so that
//! nothing that native code prints can garble a frame.

use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

use anyhow::Result;
use prost::Message;

use super::outlet::Outlet;
use super::protocol::{Instruction, Task};
use super::{job, spans};

/// Solves one task after another, until the worker is gone.
pub fn run() -> Result<()> {
    prepare();
    let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let outlet = Outlet::new(socket.try_clone()?);
    spans::forward(outlet.clone());
    let (sender, tasks) = mpsc::channel();
    std::thread::spawn(move || {
        let _ = listen(socket, &sender);
        // SAFETY: `_exit` has no preconditions. Unlike `exit`, it runs no destructors under a
        // solve that is still going.
        unsafe { libc::_exit(0) }
    });
    for (task, cancelled) in tasks {
        outlet.send(job::run(&task, &cancelled, &outlet));
    }
    Ok(())
}

fn prepare() {
    // If the kernel runs out of memory, this is the process to kill. Without /proc, never mind.
    let _ = std::fs::write("/proc/self/oom_score_adj", "1000");
    let _ = std::fs::write("/proc/self/comm", "coilplan-solver");
    // A signal to the whole process group is for the worker, which decides what becomes of the job.
    for signal in [libc::SIGTERM, libc::SIGINT] {
        // SAFETY: ignoring a signal installs no handler.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
    // Rust's own handler would let the process live through a fault that is sent, not caused.
    for signal in [libc::SIGSEGV, libc::SIGBUS] {
        // SAFETY: the default action is no handler either.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
    }
}

fn listen(mut socket: UnixStream, tasks: &mpsc::Sender<(Task, Arc<AtomicBool>)>) -> Result<()> {
    let mut cancelled = Arc::new(AtomicBool::new(false));
    loop {
        let mut length = [0; 4];
        socket.read_exact(&mut length)?;
        let mut frame = vec![0; u32::from_be_bytes(length) as usize];
        socket.read_exact(&mut frame)?;
        match Instruction::decode(frame.as_slice())?.task {
            Some(task) => {
                cancelled = Arc::default();
                tasks.send((task, Arc::clone(&cancelled)))?;
            }
            None => cancelled.store(true, Ordering::Relaxed),
        }
    }
}
