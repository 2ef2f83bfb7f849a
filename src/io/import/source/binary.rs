//! The binary files that get taken for RDF text.

use std::io::Read;

use crate::error::{Error, ErrorKind, Result};
use crate::io::snapshot::is_snapshot;
use crate::io::text::{Compression, Peekable};

const TAR_HEADER_BYTES: usize = 512;

/// Fails if the bytes, which are already decompressed, are a snapshot or an archive.
pub(super) fn refuse(bytes: &mut Peekable<impl Read>, was_compressed: bool) -> Result<()> {
    let start = bytes.peek(TAR_HEADER_BYTES)?;
    let refusal = |message| Error::new(ErrorKind::UnknownFormat, message);
    Err(if is_snapshot(start) {
        let message = if was_compressed {
            "this is a compressed snapshot, not RDF text: decompress it first"
        } else {
            "this is a snapshot, not RDF text"
        };
        refusal(message).with_advice("load it with `Dataset::load`")
    } else if matches!(start, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..]) {
        refusal("this is a zip archive: unpack it, and import the files in it")
    } else if matches!(start.get(257..265), Some(b"ustar\x0000" | b"ustar  \0")) {
        refusal("this is a tar archive: unpack it, and import the files in it")
    } else if Compression::of(start).is_some() {
        refusal("this is compressed twice: decompress it first")
    } else {
        return Ok(());
    })
}
