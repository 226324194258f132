//! A TCP relay in front of a node, to cut connections and to send what lapin will not.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread::spawn;

use super::Node;

pub struct Relay {
    pub url: String,
    clients: Arc<Mutex<Vec<TcpStream>>>,
}

impl Relay {
    /// Reaches the node as bytes that are not UTF-8.
    pub const NOT_UTF8: &str = "<not utf-8>";

    pub fn to(node: &Node) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("amqp://guest:guest@{}/%2f", listener.local_addr().unwrap());
        let clients = Arc::new(Mutex::new(Vec::new()));
        let (port, accepted) = (node.port(), Arc::clone(&clients));
        spawn(move || {
            for client in listener.incoming().flatten() {
                let server = TcpStream::connect(("127.0.0.1", port)).unwrap();
                accepted.lock().unwrap().push(client.try_clone().unwrap());
                let back = (server.try_clone().unwrap(), client.try_clone().unwrap());
                spawn(move || copy(client, server));
                spawn(move || copy(back.0, back.1));
            }
        });
        Self { url, clients }
    }

    pub fn cut(&self) {
        for client in self.clients.lock().unwrap().drain(..) {
            let _ = client.shutdown(Shutdown::Both);
        }
    }
}

fn copy(mut from: TcpStream, mut to: TcpStream) {
    let mark = Relay::NOT_UTF8.as_bytes();
    let mut buffer = vec![0; 1 << 16];
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        if let Some(at) = buffer[..length].windows(mark.len()).position(|bytes| bytes == mark) {
            buffer[at] = 0xff;
        }
        if to.write_all(&buffer[..length]).is_err() {
            break;
        }
    }
    let _ = to.shutdown(Shutdown::Both);
}
