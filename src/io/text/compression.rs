//! Compressed input, told by its first bytes.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::Peekable;
use crate::error::{Error, ErrorKind, Hint, Result};
use crate::limits::{COMPRESSION_FACTOR, DECOMPRESSED_BYTES, GZIP_FACTOR};

/// An xz or zstd header asks for its window, and may have 256 MiB. No preset needs over half that.
const WINDOW_BITS: u32 = 28;
/// The longest magic number, which is that of xz.
const MAGIC_BYTES: usize = 5;

#[derive(Clone, Copy)]
pub(crate) enum Compression {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Compression {
    pub(crate) fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            [0xFD, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            // The second is a skippable frame.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    /// Fails if so many bytes of it have come to more than real data does.
    fn check_growth(self, compressed: u64, decompressed: u64) -> Result<()> {
        let factor = if matches!(self, Self::Gzip) { GZIP_FACTOR } else { COMPRESSION_FACTOR };
        if decompressed <= DECOMPRESSED_BYTES + factor.saturating_mul(compressed) {
            return Ok(());
        }
        let message = format!(
            "the {} data grows more than {factor} times, far beyond real data: its first {compressed} bytes come to {decompressed}",
            self.name()
        );
        let error = Error::new(ErrorKind::Limit, message)
            .with_advice("if it is meant, decompress it first");
        Err(error.with_hint(Hint::MaxBytes))
    }

    /// Words a decoder's error. An [`Error`] only passed through the decoder.
    fn explain(self, error: io::Error) -> io::Error {
        let name = self.name();
        if error.get_ref().is_some_and(|inner| inner.is::<Error>()) {
            error
        } else if error.kind() == io::ErrorKind::UnexpectedEof {
            io::Error::new(error.kind(), format!("the {name} data ends early: it is cut off"))
        } else if error.to_string().contains("memory") {
            let most = 1 << (WINDOW_BITS - 20);
            let message = format!("the {name} data needs over {most} MiB: decompress it first");
            Error::new(ErrorKind::Limit, message).into()
        } else {
            let message = format!("the {name} data is damaged: {error}");
            io::Error::new(io::ErrorKind::InvalidData, message)
        }
    }
}

/// The bytes of a reader, decompressed if they are compressed.
pub(crate) struct Decompressed<R>(Content<R>);

enum Content<R> {
    Plain(Peekable<Origin<R>>),
    Compressed(Members<R>),
}

impl<R: Read> Decompressed<R> {
    pub(crate) fn new(reader: R) -> Result<Self> {
        let mut input = Peekable::new(Origin { reader, has_ended: false, bytes: 0 });
        let Some(compression) = Compression::of(input.peek(MAGIC_BYTES)?) else {
            return Ok(Self(Content::Plain(input)));
        };
        let member = Member::new(compression, BufReader::with_capacity(32 << 10, input))?;
        Ok(Self(Content::Compressed(Members { compression, member: Some(member), bytes: Some(0) })))
    }

    /// Lifts the limit on how much the bytes may grow, for a caller that has a cap of its own.
    pub(crate) fn allow_any_growth(&mut self) {
        if let Content::Compressed(members) = &mut self.0 {
            members.bytes = None;
        }
    }

    pub(crate) fn is_compressed(&self) -> bool {
        matches!(self.0, Content::Compressed(_))
    }
}

impl<R: Read> Read for Decompressed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.0 {
            Content::Plain(bytes) => bytes.read(buffer),
            Content::Compressed(members) => members.read(buffer),
        }
    }
}

/// The caller's reader.
struct Origin<R> {
    reader: R,
    /// A terminal would wait for more if it were read again after its end.
    has_ended: bool,
    /// How many it has given.
    bytes: u64,
}

impl<R: Read> Read for Origin<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.has_ended && !buffer.is_empty() {
            match self.reader.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                // As an `Error`, it is not taken for a decompressor's own.
                Err(error) => return Err(Error::from(error).into()),
                Ok(bytes) => {
                    self.has_ended = bytes == 0;
                    self.bytes += bytes as u64;
                    return Ok(bytes);
                }
            }
        }
        Ok(0)
    }
}

type Input<R> = BufReader<Peekable<Origin<R>>>;

/// The decoder of one member, stream or frame, which takes no byte past its end.
enum Member<R> {
    Gzip(Box<GzDecoder<Input<R>>>),
    #[cfg(feature = "compression")]
    Bzip2(bzip2::bufread::BzDecoder<Input<R>>),
    #[cfg(feature = "compression")]
    Xz(liblzma::bufread::XzDecoder<Input<R>>),
    #[cfg(feature = "compression")]
    Zstd(zstd::Decoder<'static, Input<R>>),
}

impl<R: Read> Member<R> {
    fn new(compression: Compression, input: Input<R>) -> io::Result<Self> {
        match compression {
            Compression::Gzip => Ok(Self::Gzip(Box::new(GzDecoder::new(input)))),
            #[cfg(feature = "compression")]
            Compression::Bzip2 => Ok(Self::Bzip2(bzip2::bufread::BzDecoder::new(input))),
            #[cfg(feature = "compression")]
            Compression::Xz => {
                // The decoder's own state counts too.
                let memory = (1 << WINDOW_BITS) + (1 << 20);
                let stream = liblzma::stream::Stream::new_stream_decoder(memory, 0)?;
                Ok(Self::Xz(liblzma::bufread::XzDecoder::new_stream(input, stream)))
            }
            #[cfg(feature = "compression")]
            Compression::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(input)?.single_frame();
                decoder.window_log_max(WINDOW_BITS)?;
                Ok(Self::Zstd(decoder))
            }
            #[cfg(not(feature = "compression"))]
            other => {
                let message = format!(
                    "the input is compressed with {}: decompress it, or turn on Quadrille's \
                     `compression` feature",
                    other.name()
                );
                Err(Error::new(ErrorKind::UnknownFormat, message).into())
            }
        }
    }

    fn decoder(&mut self) -> &mut dyn Read {
        match self {
            Self::Gzip(decoder) => decoder,
            #[cfg(feature = "compression")]
            Self::Bzip2(decoder) => decoder,
            #[cfg(feature = "compression")]
            Self::Xz(decoder) => decoder,
            #[cfg(feature = "compression")]
            Self::Zstd(decoder) => decoder,
        }
    }

    /// How many bytes of the caller's reader have been taken, by all members.
    fn bytes_taken(&self) -> u64 {
        let input = match self {
            Self::Gzip(decoder) => decoder.get_ref(),
            #[cfg(feature = "compression")]
            Self::Bzip2(decoder) => decoder.get_ref(),
            #[cfg(feature = "compression")]
            Self::Xz(decoder) => decoder.get_ref(),
            #[cfg(feature = "compression")]
            Self::Zstd(decoder) => decoder.get_ref(),
        };
        input.get_ref().get_ref().bytes - input.buffer().len() as u64
    }

    fn into_input(self) -> Input<R> {
        match self {
            Self::Gzip(decoder) => decoder.into_inner(),
            #[cfg(feature = "compression")]
            Self::Bzip2(decoder) => decoder.into_inner(),
            #[cfg(feature = "compression")]
            Self::Xz(decoder) => decoder.into_inner(),
            #[cfg(feature = "compression")]
            Self::Zstd(decoder) => decoder.finish(),
        }
    }
}

/// All the members of a file, which zeros may pad.
struct Members<R> {
    compression: Compression,
    member: Option<Member<R>>,
    /// How many bytes they have come to, if their growth is limited.
    bytes: Option<u64>,
}

impl<R: Read> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let bytes = member.decoder().read(buffer).map_err(|e| self.compression.explain(e))?;
            if let Some(total) = &mut self.bytes {
                *total += bytes as u64;
                self.compression.check_growth(member.bytes_taken(), *total)?;
            }
            if bytes > 0 || buffer.is_empty() {
                return Ok(bytes);
            }
            if let Some(mut input) = self.member.take().map(Member::into_input)
                && skip_padding(&mut input)?
            {
                self.member = Some(Member::new(self.compression, input)?);
            }
        }
        Ok(0)
    }
}

/// Says whether anything follows the padding.
fn skip_padding(input: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let buffered = input.fill_buf()?;
        match buffered.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!buffered.is_empty()),
            zeros => input.consume(zeros),
        }
    }
}
