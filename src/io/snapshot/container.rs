//! The outer layer of the file: the magic number, the version, and checksummed sections.
//!
//! A *block* is some bytes and then a checksum. The first block has the magic number and the
//! version. Each section is two more: its tag with its length, and then its content.

use std::fmt::Display;
use std::io::{Read, Write};

use crc32fast::Hasher;

use crate::error::{Error, ErrorKind, Location, Result};
use crate::support::threshold;

pub(super) const MAGIC: [u8; 8] = *b"\x89QDS\r\n\x1a\n";
const CHECKSUM_BYTES: usize = size_of::<u32>();
/// The magic number and the version.
const PREAMBLE_BYTES: usize = MAGIC.len() + size_of::<u32>();
const TAG_BYTES: usize = 4;
/// The tag of a section and the length of its content.
const SECTION_HEADER_BYTES: usize = TAG_BYTES + size_of::<u32>();
/// A writer ends a section once it has this much in it.
pub(super) const SECTION_BYTES: usize = threshold(256 << 10, 256);
/// Room for the longest term, or prefix, after a section's worth of others.
pub(super) const MAX_SECTION_BYTES: usize = 128 << 20;

/// A reader makes room for this much of a section before the bytes have arrived.
const TRUSTED_BYTES: usize = 2 * SECTION_BYTES;

/// The formats that a load reads, each with its number in the file.
#[derive(Clone, Copy)]
pub(super) enum FileFormat {
    V1 = 1,
    V2 = 2,
}

impl FileFormat {
    /// The only one that a save writes.
    const NEWEST: Self = Self::V2;
}

/// The sections, in the order of the file. Each format has its own for the quads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Head,
    Prefixes,
    Tags,
    Terms,
    Graphs,
    Triples,
    Quads,
    Spo,
    Osp,
    Pos,
    Spog,
    Ospg,
    Posg,
    Gpos,
    End,
}

impl Section {
    pub(super) fn tag(self) -> [u8; TAG_BYTES] {
        match self {
            Self::Head => *b"HEAD",
            Self::Prefixes => *b"PRFX",
            Self::Tags => *b"LANG",
            Self::Terms => *b"TERM",
            Self::Graphs => *b"GRPH",
            Self::Triples => *b"TRPL",
            Self::Quads => *b"QUAD",
            Self::Spo => *b"SPO.",
            Self::Osp => *b"OSP.",
            Self::Pos => *b"POS.",
            Self::Spog => *b"SPOG",
            Self::Ospg => *b"OSPG",
            Self::Posg => *b"POSG",
            Self::Gpos => *b"GPOS",
            Self::End => *b"END.",
        }
    }
}

pub(super) fn corrupt(why: impl Display) -> Error {
    Error::new(ErrorKind::CorruptSnapshot, format!("the snapshot is damaged: {why}"))
}

pub(crate) struct Writer<'a> {
    out: &'a mut dyn Write,
    /// It runs over all of the file except the checksums, so a section that is moved fails too.
    crc: Hasher,
}

impl<'a> Writer<'a> {
    pub(super) fn start(out: &'a mut dyn Write) -> Result<Self> {
        let mut writer = Self { out, crc: Hasher::new() };
        writer.block(&[&MAGIC, &(FileFormat::NEWEST as u32).to_le_bytes()])?;
        Ok(writer)
    }

    fn block(&mut self, parts: &[&[u8]]) -> Result<()> {
        for part in parts {
            self.crc.update(part);
            self.out.write_all(part)?;
        }
        Ok(self.out.write_all(&self.crc.clone().finalize().to_le_bytes())?)
    }

    pub(super) fn section(&mut self, section: Section, content: &[u8]) -> Result<()> {
        let bytes = content.len();
        if bytes > MAX_SECTION_BYTES {
            let message =
                format!("{section:?} has an entry too long for a snapshot: {bytes} bytes");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        self.block(&[&section.tag(), &(bytes as u32).to_le_bytes()])?;
        self.block(&[content])
    }

    /// Writes entries in as many sections as they need.
    pub(super) fn entries<T>(
        &mut self,
        section: Section,
        entries: impl IntoIterator<Item = T>,
        encode: impl Fn(T, &mut Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let mut bytes = Vec::new();
        for entry in entries {
            encode(entry, &mut bytes)?;
            if bytes.len() >= SECTION_BYTES {
                self.section(section, &bytes)?;
                bytes.clear();
            }
        }
        if bytes.is_empty() { Ok(()) } else { self.section(section, &bytes) }
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.section(Section::End, &[])?;
        Ok(self.out.flush()?)
    }
}

/// Where a section starts in the file.
#[derive(Clone, Copy)]
pub(super) struct SectionStart(u64);

impl SectionStart {
    /// Gives an error the place of the section.
    pub(super) fn locate(self, error: Error) -> Error {
        error.at(Location { offset: Some(self.0), ..Location::default() })
    }
}

/// The content of a section, to be read later or on another thread.
pub(super) struct Content {
    pub(super) start: SectionStart,
    bytes: Vec<u8>,
}

impl Content {
    /// Gives the bytes to `read`, and its error the place of the section.
    pub(super) fn read<T>(&self, read: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
        read(&self.bytes).map_err(|error| self.start.locate(error))
    }
}

pub(crate) struct Reader<'a> {
    input: &'a mut dyn Read,
    format: FileFormat,
    crc: Hasher,
    /// The bytes read so far.
    offset: u64,
    /// Where the current section starts. It has been read, and is the next to be taken.
    start: u64,
    tag: [u8; TAG_BYTES],
    content: Vec<u8>,
}

impl<'a> Reader<'a> {
    pub(super) fn start(input: &'a mut dyn Read) -> Result<Self> {
        let mut reader = Self {
            input,
            format: FileFormat::NEWEST,
            crc: Hasher::new(),
            offset: 0,
            start: 0,
            tag: [0; TAG_BYTES],
            content: Vec::new(),
        };
        reader.read(PREAMBLE_BYTES + CHECKSUM_BYTES)?;
        reader.format = reader.check_preamble()?;
        reader.crc.update(&reader.content[..PREAMBLE_BYTES]);
        reader.next_section()?;
        Ok(reader)
    }

    pub(super) fn format(&self) -> FileFormat {
        self.format
    }

    /// Checks the first block, which is in `content` as far as the file has it.
    fn check_preamble(&self) -> Result<FileFormat> {
        let (magic, rest) = self.content.split_at(self.content.len().min(MAGIC.len()));
        let foreign = || {
            let message = "this is not a Quadrille snapshot";
            let error = Error::new(ErrorKind::NotASnapshot, message);
            error.with_advice("RDF text is imported, not loaded")
        };
        let (&[version, checksum], _) = rest.as_chunks() else {
            return Err(if MAGIC.starts_with(magic) { self.truncated() } else { foreign() });
        };
        let expected = crc32fast::hash(&[&MAGIC[..], &version].concat());
        let checksum_is_right = u32::from_le_bytes(checksum) == expected;
        // A right checksum after a wrong magic number means a damaged file, not a foreign one.
        if magic != MAGIC && !checksum_is_right {
            return Err(foreign());
        }
        if magic != MAGIC || !checksum_is_right {
            return Err(self.at_section(corrupt("its first bytes fail their checksum")));
        }
        match u32::from_le_bytes(version) {
            1 => Ok(FileFormat::V1),
            2 => Ok(FileFormat::V2),
            0 => Err(self.at_section(corrupt("there is no format 0"))),
            newer => {
                let newest = FileFormat::NEWEST as u32;
                let message = format!(
                    "the snapshot has format {newer} and needs a newer Quadrille: \
                     this one reads up to format {newest}"
                );
                Err(Error::new(ErrorKind::NewerSnapshot, message))
            }
        }
    }

    /// Reads this many bytes into `content`, or fewer if the file ends. The buffer grows only as
    /// bytes arrive, so a length in the file can reserve little memory.
    fn read(&mut self, bytes: usize) -> Result<()> {
        self.content.clear();
        self.content.reserve(bytes.min(TRUSTED_BYTES));
        self.offset += self.input.take(bytes as u64).read_to_end(&mut self.content)? as u64;
        Ok(())
    }

    fn truncated(&self) -> Error {
        let message = format!("the snapshot is cut short: it ends after {} bytes", self.offset);
        Error::new(ErrorKind::TruncatedSnapshot, message)
    }

    /// Gives an error the offset of the current section.
    fn at_section(&self, error: Error) -> Error {
        SectionStart(self.start).locate(error)
    }

    /// Reads this many bytes into `content`, and checks the checksum that follows them.
    fn block(&mut self, bytes: usize) -> Result<()> {
        self.read(bytes + CHECKSUM_BYTES)?;
        if self.content.len() < bytes + CHECKSUM_BYTES {
            return Err(self.truncated());
        }
        self.crc.update(&self.content[..bytes]);
        if self.content[bytes..] != self.crc.clone().finalize().to_le_bytes() {
            return Err(self.at_section(corrupt("the section that starts here fails its checksum")));
        }
        self.content.truncate(bytes);
        Ok(())
    }

    fn next_section(&mut self) -> Result<()> {
        self.start = self.offset;
        self.block(SECTION_HEADER_BYTES)?;
        let (fields, _) = self.content.as_chunks::<TAG_BYTES>();
        let tag = fields[0];
        let bytes = u32::from_le_bytes(fields[1]) as usize;
        if bytes > MAX_SECTION_BYTES {
            return Err(self.at_section(corrupt(format_args!("a section claims {bytes} bytes"))));
        }
        self.block(bytes)?;
        self.tag = tag;
        Ok(())
    }

    /// Gives `take` the content of each section of one kind that comes next.
    pub(super) fn each(
        &mut self,
        section: Section,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        while self.tag == section.tag() {
            take(&self.content).map_err(|error| self.at_section(error))?;
            self.next_section()?;
        }
        Ok(())
    }

    /// The content of the next section, if it is of this kind.
    pub(super) fn take(&mut self, section: Section) -> Option<Result<Content>> {
        if self.tag != section.tag() {
            return None;
        }
        // After an error there is no next section.
        self.tag = [0; TAG_BYTES];
        let content =
            Content { start: SectionStart(self.start), bytes: std::mem::take(&mut self.content) };
        Some(self.next_section().map(|()| content))
    }

    pub(super) fn finish(mut self) -> Result<()> {
        if self.tag != Section::End.tag() || !self.content.is_empty() {
            let tag = self.tag.escape_ascii();
            return Err(self.at_section(corrupt(format_args!("the section {tag} is out of place"))));
        }
        self.start = self.offset;
        self.read(1)?;
        if !self.content.is_empty() {
            return Err(self.at_section(corrupt("more bytes follow its end")));
        }
        Ok(())
    }
}
