//! Readers that behave as pipes and failing disks do.

use std::io::{self, Read};

/// Gives one byte at a time, and is interrupted before each.
pub fn trickle(mut bytes: &[u8]) -> impl Read {
    let mut interrupted = false;
    Reader(move |buffer: &mut [u8]| {
        interrupted = !interrupted;
        if interrupted {
            return Err(io::ErrorKind::Interrupted.into());
        }
        bytes.by_ref().take(1).read(buffer)
    })
}

/// Gives the bytes, and then fails with `TimedOut`.
pub fn failing_after(bytes: &[u8]) -> impl Read {
    bytes.chain(Reader(|_: &mut [u8]| Err(io::ErrorKind::TimedOut.into())))
}

struct Reader<F>(F);

impl<F: FnMut(&mut [u8]) -> io::Result<usize>> Read for Reader<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0(buffer)
    }
}
