//! The bytes of a log: a header, and then records.
//!
//! A power cut may lose any part of what was not synced, and keep what follows. So a bad record with
//! good ones after it need not be damage. Each record therefore tells the last version that was on
//! disk when it was written. A bad record is damage if a later one vouches for it in that way.
//! Otherwise it is the torn end of the log.

use std::ops::Range;
use std::sync::Arc;

use crate::error::{Error, ErrorKind, Location, Result};
use crate::store::commit::State;
use crate::store::ids::{CommitId, StoreId, Uuid};
use crate::store::settings::Settings;
use crate::store::source::Source;
use crate::support::random::random_bits;

const MAGIC: [u8; 8] = *b"\x89QDL\r\n\x1a\n";
pub(super) const FORMAT: u32 = 3;
const CHECKSUM_BYTES: usize = size_of::<u32>();
/// The magic number and the format, with their checksum. Every later format starts in the same way.
const PREAMBLE_BYTES: usize = 16;
/// The fields that follow it in every format: the store, the base, the salt and a flag.
const COMMON_BYTES: usize = 33;
const RECORD_HEADER_BYTES: usize = 28;

#[derive(Clone)]
pub(super) struct Header {
    pub(super) format: u32,
    pub(super) store: StoreId,
    /// The version that the log's first commit follows.
    pub(super) base: u64,
    /// A random number in the checksum of each record's header. So no text that a user commits, and no
    /// stale block of another log, can pass for a record.
    pub(super) salt: u64,
    /// Whether the commit that made `base` is in no log, but only in a snapshot.
    pub(super) follows_snapshot: bool,
    /// The id of that commit, unless `base` is 0.
    last_commit: Option<CommitId>,
    /// Where the store stood in its source at `base`.
    source: Option<Arc<Source>>,
    settings: Option<Arc<Settings>>,
}

/// Appends the checksum of the bytes from `start` on.
fn seal(bytes: &mut Vec<u8>, start: usize) {
    bytes.extend(crc32fast::hash(&bytes[start..]).to_le_bytes());
}

/// The first `len` bytes without the checksum that ends them, if that is right.
fn unseal(bytes: &[u8], len: usize) -> Option<&[u8]> {
    let (content, checksum) = bytes.get(..len)?.split_last_chunk::<CHECKSUM_BYTES>()?;
    (crc32fast::hash(content).to_le_bytes() == *checksum).then_some(content)
}

/// Takes a field off the front of bytes that are known to have it.
fn field<const N: usize>(bytes: &mut &[u8]) -> [u8; N] {
    let (field, rest) = bytes.split_first_chunk().expect("the length was checked");
    *bytes = rest;
    *field
}

/// The error for damage at a byte of a file.
pub(super) fn damage(why: impl std::fmt::Display, offset: Option<usize>, last_good: u64) -> Error {
    let message = format!("the store is damaged: {why}. The last good version is {last_good}");
    Error::new(ErrorKind::CorruptStore, message)
        .at(Location { offset: offset.map(|offset| offset as u64), ..Location::default() })
        .with_advice("`Store::salvage` reads the store up to there")
}

/// The format of a log that starts with these bytes, unless they are damaged.
fn format_of(bytes: &[u8]) -> Option<u32> {
    let mut format = unseal(bytes, PREAMBLE_BYTES)?.strip_prefix(&MAGIC)?;
    Some(u32::from_le_bytes(field(&mut format)))
}

/// Fails if the bytes start as a log of a newer format does.
pub(super) fn refuse_newer(bytes: &[u8]) -> Result<()> {
    let Some(newer) = format_of(bytes).filter(|&format| format > FORMAT) else { return Ok(()) };
    let message = format!(
        "the store has format {newer} and needs a newer Quadrille: \
         this one reads up to format {FORMAT}"
    );
    Err(Error::new(ErrorKind::NewerStore, message))
}

impl Header {
    /// For a new log of the commits that follow a state.
    pub(super) fn after(state: &State, follows_snapshot: bool) -> Self {
        Self {
            format: FORMAT,
            store: state.store,
            base: state.version,
            salt: random_bits() as u64,
            follows_snapshot,
            last_commit: state.last_commit,
            source: state.source.clone(),
            settings: state.settings.clone(),
        }
    }

    /// The state that the log follows, but with an empty dataset.
    pub(super) fn state(&self) -> State {
        let mut state = State::first(self.store).with_source(self.source.clone());
        state.version = self.base;
        state.last_commit = self.last_commit;
        state.settings.clone_from(&self.settings);
        state
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let source = self.source.as_ref().map(|source| source.encode(None)).unwrap_or_default();
        let mut bytes = [&MAGIC[..], &FORMAT.to_le_bytes()].concat();
        seal(&mut bytes, 0);
        bytes.extend(self.store.0.bits().to_le_bytes());
        bytes.extend(self.base.to_le_bytes());
        bytes.extend(self.salt.to_le_bytes());
        bytes.push(self.follows_snapshot.into());
        bytes.extend(self.last_commit.map_or(0, |id| id.0.bits()).to_le_bytes());
        for text in [source, Settings::encode(self.settings.as_deref())] {
            bytes.extend((text.len() as u32).to_le_bytes());
            bytes.extend(text.as_bytes());
        }
        seal(&mut bytes, PREAMBLE_BYTES);
        bytes
    }

    /// Gives the header and its length.
    fn decode(bytes: &[u8]) -> Option<(Self, usize)> {
        let format = format_of(bytes)?;
        let rest = &bytes[PREAMBLE_BYTES..];
        if !(1..=FORMAT).contains(&format) {
            return None;
        }
        // Format 2 adds the id of the last commit and the source, and format 3 the settings.
        let mut fields_len = COMMON_BYTES + if format > 1 { size_of::<u128>() } else { 0 };
        let mut texts = [""; 2];
        for text in &mut texts[..format as usize - 1] {
            let (len, after) = rest.get(fields_len..)?.split_first_chunk()?;
            *text = str::from_utf8(after.get(..u32::from_le_bytes(*len) as usize)?).ok()?;
            fields_len += len.len() + text.len();
        }
        let sealed_len = fields_len.checked_add(CHECKSUM_BYTES)?;
        let fields = &mut unseal(rest, sealed_len)?;
        let store = StoreId(Uuid::new(u128::from_le_bytes(field(fields))));
        let base = u64::from_le_bytes(field(fields));
        let salt = u64::from_le_bytes(field(fields));
        let follows_snapshot = field(fields) != [0];
        let mut last_commit = CommitId::counted(store, base);
        if format > 1 {
            last_commit = CommitId(Uuid::new(u128::from_le_bytes(field(fields))));
        }
        let last_commit = (base > 0).then_some(last_commit);
        let [source, settings] = texts;
        let source = (!source.is_empty()).then(|| Source::decode(source, None)).transpose().ok()?;
        let settings = Settings::decode(settings).ok()?;
        let header =
            Self { format, store, base, salt, follows_snapshot, last_commit, source, settings };
        Some((header, PREAMBLE_BYTES + sealed_len))
    }

    fn record_checksum(&self, fields: &[u8]) -> [u8; CHECKSUM_BYTES] {
        let mut crc = crc32fast::Hasher::new();
        crc.update(&self.salt.to_le_bytes());
        crc.update(fields);
        crc.finalize().to_le_bytes()
    }

    /// Appends a record. Without text it is a *mark*: no commit, only word of what is on disk.
    pub(super) fn encode_record(&self, version: u64, synced: u64, text: &[u8], out: &mut Vec<u8>) {
        let start = out.len();
        out.extend(version.to_le_bytes());
        out.extend(synced.to_le_bytes());
        out.extend((text.len() as u32).to_le_bytes());
        out.extend(crc32fast::hash(text).to_le_bytes());
        out.extend(self.record_checksum(&out[start..]));
        out.extend_from_slice(text);
    }

    /// The header of the record that starts at a byte, if a good one does.
    fn record_at(&self, bytes: &[u8], start: usize) -> Option<RecordHeader> {
        let header: &[u8; RECORD_HEADER_BYTES] = bytes.get(start..)?.first_chunk()?;
        let (whole, checksum) = header.split_last_chunk()?;
        let fields = &mut &*whole;
        let version = u64::from_le_bytes(field(fields));
        let synced = u64::from_le_bytes(field(fields));
        // This spares nearly all the checksums of a search through text or zeros.
        let is_likely = version > 0
            && synced <= version
            && version.wrapping_sub(self.base) <= bytes.len() as u64;
        if !is_likely || self.record_checksum(whole) != *checksum {
            return None;
        }
        let text_start = start + RECORD_HEADER_BYTES;
        let text_end = text_start.saturating_add(u32::from_le_bytes(field(fields)) as usize);
        let text_checksum = u32::from_le_bytes(field(fields));
        Some(RecordHeader { version, synced, text: text_start..text_end, text_checksum })
    }
}

struct RecordHeader {
    version: u64,
    /// Every commit up to this version was on disk when the record was written.
    synced: u64,
    text: Range<usize>,
    text_checksum: u32,
}

/// A log that has been read, as far as it is good.
pub(super) struct Log {
    pub(super) header: Header,
    pub(super) bytes: Vec<u8>,
    /// Where the text of each commit is. The first has the version after `header.base`.
    pub(super) commits: Vec<Range<usize>>,
    /// The id of each commit.
    pub(super) ids: Vec<CommitId>,
    /// Where the records start.
    start: usize,
    /// Where the good records end.
    pub(super) end: usize,
    /// The last version that a good record vouches for.
    pub(super) vouched: u64,
    /// Whether a record after `end` vouches for a commit that is not before it.
    pub(super) is_damaged: bool,
}

impl Log {
    /// Gives `None` if the header is damaged.
    pub(super) fn parse(bytes: Vec<u8>) -> Option<Self> {
        let (header, start) = Header::decode(&bytes)?;
        let mut last_id = header.state().last_id();
        let mut log = Self {
            header,
            bytes,
            commits: Vec::new(),
            ids: Vec::new(),
            start,
            end: start,
            vouched: 0,
            is_damaged: false,
        };
        while let Some(record) = log.header.record_at(&log.bytes, log.end) {
            let is_commit = !record.text.is_empty();
            let checksum = log.bytes.get(record.text.clone()).map(crc32fast::hash);
            let is_next = log.version().checked_add(is_commit.into()) == Some(record.version);
            if !is_next || checksum != Some(record.text_checksum) {
                break;
            }
            log.vouched = log.vouched.max(record.synced);
            log.end = record.text.end;
            if is_commit {
                last_id = match log.header.format {
                    1 => CommitId::counted(log.header.store, record.version),
                    _ => last_id.next(&log.bytes[record.text.clone()]),
                };
                log.ids.push(last_id);
                log.commits.push(record.text);
            }
        }
        let mut later =
            (log.end..log.bytes.len()).filter_map(|at| log.header.record_at(&log.bytes, at));
        let is_damaged = later.any(|record| record.synced > log.version());
        log.is_damaged = is_damaged;
        Some(log)
    }

    /// The version after its last good commit.
    pub(super) fn version(&self) -> u64 {
        self.header.base + self.commits.len() as u64
    }

    /// The id of the commit that made one of its versions, or the version that it follows.
    pub(super) fn id_at(&self, version: u64) -> Option<CommitId> {
        let commits = (version - self.header.base) as usize;
        self.ids[..commits].last().copied().or(self.header.last_commit)
    }

    /// Whether it starts with the very commit that another log ends with.
    pub(super) fn continues(&self, before: &Self) -> bool {
        self.header.last_commit == before.id_at(before.version())
    }

    /// Whether it was started for a commit that never got its snapshot, given that there is none.
    pub(super) fn is_abandoned(&self) -> bool {
        self.header.follows_snapshot && self.end == self.start && !self.is_damaged
    }

    /// Where the records start that are not known to be on disk. That includes a mark at the end.
    pub(super) fn unvouched_start(&self) -> usize {
        let vouched = self.vouched.saturating_sub(self.header.base) as usize;
        self.commits[..vouched].last().map_or(self.start, |text| text.end)
    }
}
