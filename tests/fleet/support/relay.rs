//! A TCP relay in front of a node, to cut or stall connections and to send what lapin will not.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::spawn;

use super::Node;

pub struct Relay {
    pub url: String,
    clients: Arc<Mutex<Vec<TcpStream>>>,
    drops_cancel_ok: Arc<AtomicBool>,
}

impl Relay {
    /// Reaches the node as bytes that are not UTF-8.
    pub const NOT_UTF8: &str = "<not utf-8>";

    pub fn to(node: &Node) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("amqp://guest:guest@{}/%2f", listener.local_addr().unwrap());
        let clients = Arc::new(Mutex::new(Vec::new()));
        let (port, accepted) = (node.port(), Arc::clone(&clients));
        let drops_cancel_ok = Arc::new(AtomicBool::new(false));
        let dropping = Arc::clone(&drops_cancel_ok);
        spawn(move || {
            for client in listener.incoming().flatten() {
                let server = TcpStream::connect(("127.0.0.1", port)).unwrap();
                accepted.lock().unwrap().push(client.try_clone().unwrap());
                let back = (server.try_clone().unwrap(), client.try_clone().unwrap());
                let dropping = Arc::clone(&dropping);
                spawn(move || copy(client, server, &AtomicBool::new(false)));
                spawn(move || copy(back.0, back.1, &dropping));
            }
        });
        Self { url, clients, drops_cancel_ok }
    }

    /// From now on a `basic.cancel` gets no answer, as from a queue without a leader.
    pub fn drop_cancel_confirmations(&self) {
        self.drops_cancel_ok.store(true, Ordering::Relaxed);
    }

    pub fn cut(&self) {
        for client in self.clients.lock().unwrap().drain(..) {
            let _ = client.shutdown(Shutdown::Both);
        }
    }
}

fn copy(mut from: TcpStream, mut to: TcpStream, drops_cancel_ok: &AtomicBool) {
    let mark = Relay::NOT_UTF8.as_bytes();
    let mut buffer = vec![0; 1 << 16];
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        // A frame's class and method follow its header of 7 bytes.
        let is_cancel_ok = buffer[..length].get(7..11) == Some(&[0, 60, 0, 31]);
        if is_cancel_ok && drops_cancel_ok.load(Ordering::Relaxed) {
            continue;
        }
        if let Some(at) = buffer[..length].windows(mark.len()).position(|bytes| bytes == mark) {
            buffer[at] = 0xff;
        }
        if to.write_all(&buffer[..length]).is_err() {
            break;
        }
    }
    let _ = to.shutdown(Shutdown::Both);
}
