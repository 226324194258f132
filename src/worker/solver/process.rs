//! The worker's handle on a solver process. Dropping it kills the process.

use std::io;
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::process::Stdio;
use std::time::Duration;

use futures_util::StreamExt;
use itertools::Itertools;
use prost::Message;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::UnixStream;
use tokio::process::{Child, ChildStderr, Command};
use tokio::task::JoinHandle;
use tokio_util::codec::{FramedRead, LengthDelimitedCodec};

use super::protocol::{Instruction, News, Notice, frame};

/// The hidden subcommand that runs a solver process.
pub const COMMAND: &str = "solver-process";
const LAST_WORDS_BYTES: usize = 1000;
const MEMORY_CHECK_INTERVAL: Duration = Duration::from_millis(10);

pub struct Process {
    child: Child,
    socket: FramedRead<UnixStream, LengthDelimitedCodec>,
    last_words: JoinHandle<String>,
    pub tasks_done: u32,
}

impl Process {
    pub fn spawn() -> io::Result<Self> {
        let (ours, theirs) = std::os::unix::net::UnixStream::pair()?;
        ours.set_nonblocking(true)?;
        let mut command = Command::new(own_binary()?);
        command.arg0("coilplan").arg(COMMAND);
        for (name, _) in std::env::vars_os() {
            // These can hold secrets, and it needs none of them.
            if ["COILPLAN_", "OTEL_"].iter().any(|it| name.to_string_lossy().starts_with(it)) {
                command.env_remove(name);
            }
        }
        command.stdin(OwnedFd::from(theirs)).stdout(Stdio::null()).stderr(Stdio::piped());
        let mut child = command.env("RUST_BACKTRACE", "0").kill_on_drop(true).spawn()?;
        let last_words = tokio::spawn(last_words(child.stderr.take().expect("it is piped")));
        let mut frames = LengthDelimitedCodec::builder();
        let socket = frames.max_frame_length(usize::MAX).new_read(UnixStream::from_std(ours)?);
        Ok(Self { child, socket, last_words, tasks_done: 0 })
    }

    pub fn is_alive(&mut self) -> bool {
        matches!(self.child.try_wait(), Ok(None))
    }

    /// Ends if the process comes to hold more than `limit` bytes. A limit in the kernel would also
    /// count what is reserved and never touched, such as the large stack of every thread.
    pub fn outgrows(&self, limit: Option<u64>) -> impl Future<Output = u64> + use<> {
        let watched = self.child.id().zip(limit);
        async move {
            let Some((pid, limit)) = watched else { return std::future::pending().await };
            loop {
                tokio::time::sleep(MEMORY_CHECK_INTERVAL).await;
                if resident_bytes(pid).is_some_and(|bytes| bytes > limit) {
                    return limit;
                }
            }
        }
    }

    /// A process that cannot be written to is dead, which [`Self::next`] then shows.
    pub async fn send(&mut self, instruction: Instruction) {
        let _ = self.socket.get_mut().write_all(&frame(&instruction)).await;
    }

    /// `None` once the process is dead, or makes no sense.
    pub async fn next(&mut self) -> Option<News> {
        Notice::decode(self.socket.next().await?.ok()?).ok()?.news
    }

    /// Makes sure that the process is dead, and says how it died.
    pub async fn post_mortem(mut self) -> String {
        let _ = self.child.start_kill();
        let status = self.child.wait().await.map_or_else(|it| it.to_string(), |it| it.to_string());
        match self.last_words.await.unwrap_or_default().as_str() {
            "" => status,
            words => format!("{status}: {words}"),
        }
    }
}

fn own_binary() -> io::Result<PathBuf> {
    // This link still leads to the running release after an upgrade has replaced the file.
    let link = PathBuf::from("/proc/self/exe");
    if link.exists() { Ok(link) } else { std::env::current_exe() }
}

/// Without the binary's own pages, which all processes share.
fn resident_bytes(pid: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    let (kibibytes, _) = status.split_once("RssAnon:")?.1.split_once("kB")?;
    Some(kibibytes.trim().parse::<u64>().ok()? << 10)
}

/// The end of what the process wrote, such as a panic's message, on one line.
async fn last_words(mut stderr: ChildStderr) -> String {
    let mut words = Vec::new();
    while stderr.read_buf(&mut words).await.is_ok_and(|bytes| bytes > 0) {
        words.drain(..words.len().saturating_sub(LAST_WORDS_BYTES));
    }
    let words = String::from_utf8_lossy(&words);
    words.trim().lines().filter(|line| !line.starts_with("note: ")).join(" ")
}
