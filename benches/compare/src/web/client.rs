//! A client that does as little as it can, since it shares the cores with the server.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};

use anyhow::{Result, ensure};

pub(super) struct Client {
    stream: BufReader<TcpStream>,
    address: SocketAddr,
}

impl Client {
    pub(super) fn new(address: SocketAddr) -> Result<Self> {
        let stream = TcpStream::connect(address)?;
        stream.set_nodelay(true)?;
        Ok(Self { stream: BufReader::new(stream), address })
    }

    /// `kind` is `query` or `update`.
    pub(super) fn send(&mut self, path: &str, kind: &str, text: &str) -> Result<()> {
        let request = format!(
            "POST {path} HTTP/1.1\r\nHost: {}\r\nAuthorization: Bearer {}\r\nContent-Type: application/sparql-{kind}\r\n\
             Accept: application/sparql-results+json\r\nContent-Length: {}\r\n\r\n{text}",
            self.address,
            super::TOKEN,
            text.len()
        );
        Ok(self.stream.get_mut().write_all(request.as_bytes())?)
    }

    pub(super) fn is_waiting(&mut self) -> Result<bool> {
        self.stream.get_ref().set_nonblocking(true)?;
        Ok(self.stream.fill_buf().is_err())
    }

    pub(super) fn post(&mut self, path: &str, kind: &str, text: &str) -> Result<String> {
        self.send(path, kind, text)?;
        let status = self.line()?;
        ensure!(status.starts_with("http/1.1 2"), "{text}: {status}");
        let mut length = 0;
        let mut is_chunked = false;
        while let Some((name, value)) = self.line()?.split_once(": ") {
            is_chunked |= name == "transfer-encoding";
            if name == "content-length" {
                length = value.parse()?;
            }
        }
        let mut body = Vec::new();
        (&mut self.stream).take(length).read_to_end(&mut body)?;
        while is_chunked {
            let length = u64::from_str_radix(&self.line()?, 16)?;
            (&mut self.stream).take(length).read_to_end(&mut body)?;
            self.line()?;
            is_chunked = length > 0;
        }
        Ok(String::from_utf8(body)?)
    }

    fn line(&mut self) -> Result<String> {
        let mut line = String::new();
        self.stream.read_line(&mut line)?;
        Ok(line.trim_end().to_ascii_lowercase())
    }
}
