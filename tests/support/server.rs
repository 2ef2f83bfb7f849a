//! A web server on the loopback, which stops when it is dropped.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

pub struct Server {
    address: SocketAddr,
    requests: Arc<Mutex<Vec<String>>>,
    is_stopped: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

/// A whole response. Each header ends in CRLF.
pub fn response(status: u16, headers: &str, body: &str) -> String {
    format!("HTTP/1.1 {status} X\r\nConnection: close\r\n{headers}\r\n{body}")
}

impl Server {
    /// Answers each request with what `answer` gives for its path. For `None` it stays silent.
    pub fn start(answer: impl Fn(&str) -> Option<String> + Send + 'static) -> Self {
        Self::with_bytes(move |path| answer(path).map(String::into_bytes))
    }

    pub fn with_bytes(answer: impl Fn(&str) -> Option<Vec<u8>> + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let requests = Arc::new(Mutex::new(Vec::new()));
        let is_stopped = Arc::new(AtomicBool::new(false));
        let seen = Arc::clone(&requests);
        let stop = Arc::clone(&is_stopped);
        let thread = thread::spawn(move || {
            let mut waiting = Vec::new();
            for mut stream in
                listener.incoming().flatten().take_while(|_| !stop.load(Ordering::SeqCst))
            {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let head = Vec::from_iter(lines.take_while(|line| !line.is_empty())).join("\n");
                let response = answer(head.split(' ').nth(1).unwrap_or_default());
                seen.lock().unwrap().push(head);
                match response {
                    Some(response) => _ = stream.write_all(&response),
                    None => waiting.push(stream),
                }
            }
        });
        Self { address, requests, is_stopped, thread: Some(thread) }
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    /// The head of each request so far.
    pub fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::SeqCst);
        if TcpStream::connect(self.address).is_ok() {
            _ = self.thread.take().map(JoinHandle::join);
        }
    }
}
