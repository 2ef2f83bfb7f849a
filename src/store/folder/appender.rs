//! Writes records to the end of a log.

use std::io;
use std::sync::Arc;

use super::files::OpenFile;
use super::log::{Header, Log};

/// The most zeros that are written ahead of the records.
const MAX_ROOM: u64 = 256 << 10;

pub(super) struct Appender {
    pub(super) header: Header,
    pub(super) file: Arc<dyn OpenFile>,
    /// The version of the last commit that was written, and of the last that is on disk.
    pub(super) version: u64,
    pub(super) synced: u64,
    /// The last version that a record vouches for.
    vouched: u64,
    /// Where the records ended when the log was opened, where they end now, and where the file does.
    first_end: u64,
    end: u64,
    len: u64,
}

impl Appender {
    /// Goes on with a file that has just a header, up to `end`, and is on disk.
    pub(super) fn start(header: Header, end: u64, file: Arc<dyn OpenFile>) -> Self {
        let version = header.base;
        Self { header, file, version, synced: version, vouched: 0, first_end: end, end, len: end }
    }

    /// Goes on with a log that was read, after dropping its torn end.
    pub(super) fn resume(log: &Log, file: Arc<dyn OpenFile>) -> io::Result<Self> {
        // After a failed sync, a system may go on showing bytes that it will never write. So what is
        // not known to be on disk is written again.
        let unvouched = log.unvouched_start();
        file.write_at(unvouched as u64, &log.bytes[unvouched..log.end])?;
        let end = log.end as u64;
        file.set_len(end)?;
        file.sync()?;
        let version = log.version();
        let vouched = log.vouched;
        Ok(Self { version, synced: version, vouched, ..Self::start(log.header.clone(), end, file) })
    }

    /// Writes the next commits, and syncs them if asked. If that fails, it tries to take them back.
    pub(super) fn append(&mut self, texts: &[&[u8]], syncs: bool) -> io::Result<()> {
        let mut bytes = Vec::new();
        for (text, version) in texts.iter().zip(self.version + 1..) {
            self.header.encode_record(version, self.synced, text, &mut bytes);
        }
        let end = self.end + bytes.len() as u64;
        let written = self.file.write_at(self.end, &bytes).and_then(|()| {
            if !syncs {
                return Ok(());
            }
            self.make_room(end);
            self.file.sync()
        });
        if written.is_err() {
            _ = self.file.set_len(self.end).and_then(|()| self.file.sync());
            return written;
        }
        self.end = end;
        self.vouched = self.synced;
        self.version += texts.len() as u64;
        if syncs {
            self.synced = self.version;
        }
        Ok(())
    }

    /// Writes zeros ahead of the records. A sync is quicker when the file's length stays the same.
    fn make_room(&mut self, end: u64) {
        if end <= self.len {
            return;
        }
        // A program that commits once needs none.
        let room = (self.end - self.first_end).min(MAX_ROOM);
        // On a full disk, the commit may still fit.
        _ = self.file.write_at(end, &vec![0; room as usize]);
        self.len = end + room;
    }

    pub(super) fn sync(&mut self) -> io::Result<()> {
        if self.synced < self.version {
            self.file.sync()?;
            self.synced = self.version;
        }
        Ok(())
    }

    /// Syncs the commits, and ends the log with a mark that vouches for them all. So damage to the last
    /// of them is not taken for a torn end.
    pub(super) fn finish(&mut self) -> io::Result<()> {
        self.sync()?;
        // No commit depends on the rest, so it may fail, and is not synced.
        if self.vouched < self.version {
            let mut mark = Vec::new();
            self.header.encode_record(self.version, self.version, &[], &mut mark);
            if self.file.write_at(self.end, &mark).is_ok() {
                self.end += mark.len() as u64;
                self.vouched = self.version;
            }
        }
        _ = self.file.set_len(self.end);
        self.len = self.end;
        Ok(())
    }
}
