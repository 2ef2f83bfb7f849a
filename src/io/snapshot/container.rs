//! The outer layer of the file: the magic number, the version, and checksummed sections.

use std::fmt::Display;
use std::io::{Read, Write};

use crc32fast::Hasher;

use crate::error::{Error, ErrorKind, Location, Result};

pub(super) const MAGIC: [u8; 8] = *b"\x89QDS\r\n\x1a\n";
const VERSION: u32 = 1;
/// A writer ends a section once it has this much in it.
pub(super) const SECTION_BYTES: usize = 256 << 10;
/// Room for the longest term, or prefix, after a section's worth of others.
pub(super) const MOST_SECTION_BYTES: usize = 128 << 20;

/// The sections, in the order of the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Head,
    Prefixes,
    Tags,
    Terms,
    Graphs,
    Triples,
    Quads,
    End,
}

impl Section {
    fn tag(self) -> [u8; 4] {
        match self {
            Self::Head => *b"HEAD",
            Self::Prefixes => *b"PRFX",
            Self::Tags => *b"LANG",
            Self::Terms => *b"TERM",
            Self::Graphs => *b"GRPH",
            Self::Triples => *b"TRPL",
            Self::Quads => *b"QUAD",
            Self::End => *b"END.",
        }
    }
}

pub(super) fn corrupt(why: impl Display) -> Error {
    Error::new(ErrorKind::CorruptSnapshot, format!("the snapshot is damaged: {why}"))
}

pub(super) struct Writer<'a> {
    out: &'a mut dyn Write,
    /// Runs over the whole file but for the checksums, so a section that is moved fails too.
    crc: Hasher,
}

impl<'a> Writer<'a> {
    pub(super) fn start(out: &'a mut dyn Write) -> Result<Self> {
        let mut writer = Self { out, crc: Hasher::new() };
        writer.block(&[&MAGIC, &VERSION.to_le_bytes()])?;
        Ok(writer)
    }

    fn block(&mut self, parts: &[&[u8]]) -> Result<()> {
        for part in parts {
            self.crc.update(part);
            self.out.write_all(part)?;
        }
        Ok(self.out.write_all(&self.crc.clone().finalize().to_le_bytes())?)
    }

    pub(super) fn section(&mut self, section: Section, parts: &[&[u8]]) -> Result<()> {
        let bytes: usize = parts.iter().map(|part| part.len()).sum();
        if bytes > MOST_SECTION_BYTES {
            let message =
                format!("{section:?} has an entry too long for a snapshot: {bytes} bytes");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        self.block(&[&section.tag(), &(bytes as u32).to_le_bytes()])?;
        self.block(parts)
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.section(Section::End, &[])?;
        Ok(self.out.flush()?)
    }
}

pub(super) struct Reader<'a> {
    input: &'a mut dyn Read,
    crc: Hasher,
    /// The bytes read so far.
    offset: u64,
    /// The section that is next to be taken: where it starts, its tag, and its content.
    start: u64,
    tag: [u8; 4],
    content: Vec<u8>,
}

impl<'a> Reader<'a> {
    pub(super) fn start(input: &'a mut dyn Read) -> Result<Self> {
        let (crc, content) = Default::default();
        let mut reader = Self { input, crc, offset: 0, start: 0, tag: [0; 4], content };
        reader.read(16)?;
        let start = &reader.content;
        let (magic, rest) = start.split_at(start.len().min(8));
        let sum = |version: &[u8]| crc32fast::hash(&[&MAGIC, version].concat()).to_le_bytes();
        let sum_is_right = rest.len() == 8 && rest[4..] == sum(&rest[..4]);
        // A right checksum after a wrong magic number means a damaged file, not a foreign one.
        if !MAGIC.starts_with(magic) && !sum_is_right {
            let message = "this is not a Quadrille snapshot: RDF text is imported, not loaded";
            return Err(Error::new(ErrorKind::NotASnapshot, message));
        }
        let Some(&version) = rest.first_chunk().filter(|_| rest.len() == 8) else {
            return Err(reader.truncated());
        };
        match u32::from_le_bytes(version) {
            _ if magic != MAGIC || !sum_is_right => {
                return Err(reader.placed(corrupt("its first bytes fail their checksum")));
            }
            VERSION => {}
            0 => return Err(reader.placed(corrupt("there is no format 0"))),
            newer => {
                let message = format!(
                    "the snapshot has format {newer} and needs a newer Quadrille: \
                     this one reads up to format {VERSION}"
                );
                return Err(Error::new(ErrorKind::NewerSnapshot, message));
            }
        }
        reader.crc.update(&reader.content[..12]);
        reader.advance()?;
        Ok(reader)
    }

    /// The buffer grows only as bytes arrive, so a length in the file cannot reserve memory.
    fn read(&mut self, bytes: usize) -> Result<()> {
        self.content.clear();
        self.offset += self.input.take(bytes as u64).read_to_end(&mut self.content)? as u64;
        Ok(())
    }

    fn truncated(&self) -> Error {
        let message = format!("the snapshot is cut short: it ends after {} bytes", self.offset);
        Error::new(ErrorKind::TruncatedSnapshot, message)
    }

    fn placed(&self, error: Error) -> Error {
        error.at(Location { offset: Some(self.start), ..Location::default() })
    }

    fn block(&mut self, bytes: usize) -> Result<()> {
        self.read(bytes + 4)?;
        if self.content.len() < bytes + 4 {
            return Err(self.truncated());
        }
        self.crc.update(&self.content[..bytes]);
        if self.content[bytes..] != self.crc.clone().finalize().to_le_bytes() {
            return Err(self.placed(corrupt("the section that starts here fails its checksum")));
        }
        self.content.truncate(bytes);
        Ok(())
    }

    fn advance(&mut self) -> Result<()> {
        self.start = self.offset;
        self.block(8)?;
        let (fields, _) = self.content.as_chunks::<4>();
        let (tag, bytes) = (fields[0], u32::from_le_bytes(fields[1]) as usize);
        if bytes > MOST_SECTION_BYTES {
            return Err(self.placed(corrupt(format_args!("a section claims {bytes} bytes"))));
        }
        self.tag = tag;
        self.block(bytes)
    }

    /// Gives `take` the content of each section of one kind that comes next.
    pub(super) fn each(
        &mut self,
        section: Section,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        while self.tag == section.tag() {
            take(&self.content).map_err(|error| self.placed(error))?;
            self.advance()?;
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<()> {
        if self.tag != Section::End.tag() || !self.content.is_empty() {
            let tag = self.tag.escape_ascii();
            return Err(self.placed(corrupt(format_args!("the section {tag} is out of place"))));
        }
        self.start = self.offset;
        self.read(1)?;
        if !self.content.is_empty() {
            return Err(self.placed(corrupt("more bytes follow its end")));
        }
        Ok(())
    }
}
