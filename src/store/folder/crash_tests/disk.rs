//! A folder in memory that keeps apart what is synced and what is not.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};
use std::path::PathBuf;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use crate::store::folder::files::{Files, OpenFile};

/// A write reaches the disk in pieces of this size, each or none. It is far below a real sector, so that
/// short records are torn too.
const SECTOR: usize = 32;

/// SplitMix64.
pub(super) struct Random(u64);

impl Random {
    pub(super) fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub(super) fn below(&mut self, bound: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let bits = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        (bits ^ bits >> 31) % bound
    }
}

#[derive(Clone)]
enum Edit {
    Write(usize, Vec<u8>),
    SetLen(usize),
}

impl Edit {
    fn apply(&self, bytes: &mut Vec<u8>) {
        match self {
            Self::Write(offset, new) => {
                bytes.resize(bytes.len().max(offset + new.len()), 0);
                bytes[*offset..][..new.len()].copy_from_slice(new);
            }
            Self::SetLen(len) => bytes.resize(*len, 0),
        }
    }
}

#[derive(Clone, Default)]
struct File {
    /// What a program reads.
    cached: Vec<u8>,
    on_disk: Vec<u8>,
    unsynced: Vec<Edit>,
}

/// Names that change together. Each comes to stand for a file, or for none.
type Renaming = Vec<(String, Option<usize>)>;

fn rename(names: &mut BTreeMap<String, usize>, renaming: &Renaming) {
    for (name, file) in renaming {
        match file {
            Some(file) => names.insert(name.clone(), *file),
            None => names.remove(name),
        };
    }
}

/// A disk at one instant.
#[derive(Clone, Default)]
pub(super) struct Moment {
    files: Vec<Arc<File>>,
    names: BTreeMap<String, usize>,
    names_on_disk: BTreeMap<String, usize>,
    unsynced_names: Vec<Renaming>,
    /// The last version that a caller was told is written, and the last that it was told is synced.
    pub(super) written: u64,
    pub(super) synced: u64,
}

impl Moment {
    pub(super) fn after_kill(&self) -> Arc<Disk> {
        Disk::of(self.clone())
    }

    /// The loss 0 drops all that was not synced, and 1 keeps it all. Any other keeps a random part.
    pub(super) fn after_power_cut(&self, loss: u64) -> Arc<Disk> {
        let mut random = Random::new(loss ^ self.written << 32);
        let mut is_kept = || loss == 1 || (loss > 1 && random.below(2 + loss % 3 * 4) > 0);
        let mut names = self.names_on_disk.clone();
        for renaming in self.unsynced_names.iter().filter(|_| is_kept()) {
            rename(&mut names, renaming);
        }
        let survivor = |file: &Arc<File>| {
            let mut bytes = file.on_disk.clone();
            for edit in file.unsynced.iter().filter(|_| is_kept()) {
                edit.apply(&mut bytes);
            }
            Arc::new(File { cached: bytes.clone(), on_disk: bytes, unsynced: Vec::new() })
        };
        let files = self.files.iter().map(survivor).collect();
        Disk::of(Self { files, names_on_disk: names.clone(), names, ..Self::default() })
    }

    fn change_names(&mut self, renaming: Renaming) {
        rename(&mut self.names, &renaming);
        self.unsynced_names.push(renaming);
    }

    fn file(&self, name: &str) -> io::Result<usize> {
        self.names.get(name).copied().ok_or(io::ErrorKind::NotFound.into())
    }

    fn edit(&mut self, file: usize, edit: Edit) {
        let file = Arc::make_mut(&mut self.files[file]);
        edit.apply(&mut file.cached);
        file.unsynced.push(edit);
    }
}

/// The step at which a disk fails. A step is any write, sync or change of a name.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fault {
    Once(usize),
    From(usize),
}

#[derive(Default)]
struct Inner {
    now: Moment,
    /// The disk before each step, if that is recorded.
    moments: Option<Vec<Moment>>,
    steps: usize,
    fault: Option<Fault>,
}

pub(super) struct Disk {
    inner: Mutex<Inner>,
    this: Weak<Self>,
}

impl Disk {
    fn of(now: Moment) -> Arc<Self> {
        let inner = Mutex::new(Inner { now, ..Inner::default() });
        Arc::new_cyclic(|this| Self { inner, this: this.clone() })
    }

    pub(super) fn recording() -> Arc<Self> {
        let disk = Self::of(Moment::default());
        disk.record();
        disk
    }

    pub(super) fn failing(fault: Fault) -> Arc<Self> {
        let disk = Self::of(Moment::default());
        disk.inner.lock().fault = Some(fault);
        disk
    }

    pub(super) fn record(&self) {
        self.inner.lock().moments = Some(Vec::new());
    }

    pub(super) fn now(&self) -> Moment {
        self.inner.lock().now.clone()
    }

    /// The disk before each step so far, and after the last.
    pub(super) fn moments(&self) -> Vec<Moment> {
        let inner = self.inner.lock();
        inner.moments.iter().flatten().chain([&inner.now]).cloned().collect()
    }

    pub(super) fn acknowledge(&self, version: u64, is_synced: bool) {
        let now = &mut self.inner.lock().now;
        now.written = now.written.max(version);
        if is_synced {
            now.synced = now.synced.max(version);
        }
    }

    /// Takes a step. `work` is told whether the step fails.
    fn step<T>(&self, work: impl FnOnce(&mut Moment, bool) -> io::Result<T>) -> io::Result<T> {
        // Other threads get to queue their commits.
        std::thread::yield_now();
        let Inner { now, moments, steps, fault } = &mut *self.inner.lock();
        if let Some(moments) = moments {
            moments.push(now.clone());
        }
        let fails = match *fault {
            Some(Fault::Once(step)) => *steps == step,
            Some(Fault::From(step)) => *steps >= step,
            None => false,
        };
        *steps += 1;
        let result = work(now, fails);
        if fails { Err(io::ErrorKind::StorageFull.into()) } else { result }
    }

    /// A step that does nothing if it fails.
    fn whole_step<T>(&self, work: impl FnOnce(&mut Moment) -> io::Result<T>) -> io::Result<T> {
        self.step(|now, fails| if fails { Err(io::ErrorKind::Other.into()) } else { work(now) })
    }

    fn read(&self, name: &str) -> io::Result<Vec<u8>> {
        let now = &self.inner.lock().now;
        Ok(now.files[now.file(name)?].cached.clone())
    }
}

impl Files for Disk {
    fn path(&self, name: &str) -> PathBuf {
        name.into()
    }

    fn list(&self) -> io::Result<Vec<String>> {
        Ok(self.inner.lock().now.names.keys().cloned().collect())
    }

    fn len(&self, name: &str) -> io::Result<u64> {
        Ok(self.read(name)?.len() as u64)
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn Read>> {
        Ok(Box::new(Cursor::new(self.read(name)?)))
    }

    /// It does not sync, as on the systems where that fails.
    fn read_synced(&self, name: &str) -> io::Result<Vec<u8>> {
        self.read(name)
    }

    fn edit(&self, name: &str) -> io::Result<Arc<dyn OpenFile>> {
        let file = self.whole_step(|now| {
            if now.file(name).is_err() {
                now.change_names(vec![(name.to_owned(), Some(now.files.len()))]);
                now.files.push(Arc::default());
            }
            now.file(name)
        })?;
        Ok(Arc::new(Handle { disk: self.this.upgrade().unwrap(), file }))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        self.whole_step(|now| {
            now.change_names(vec![(to.to_owned(), Some(now.file(from)?)), (from.to_owned(), None)]);
            Ok(())
        })
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        self.whole_step(|now| {
            now.file(name).map(|_| now.change_names(vec![(name.to_owned(), None)]))
        })
    }

    fn sync(&self) -> io::Result<()> {
        self.whole_step(|now| {
            now.names_on_disk = now.names.clone();
            now.unsynced_names.clear();
            Ok(())
        })
    }
}

struct Handle {
    disk: Arc<Disk>,
    file: usize,
}

impl OpenFile for Handle {
    /// A write that fails writes its first half.
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.disk.step(|now, fails| {
            let bytes = if fails { &bytes[..bytes.len() / 2] } else { bytes };
            for (piece, offset) in bytes.chunks(SECTOR).zip((offset as usize..).step_by(SECTOR)) {
                now.edit(self.file, Edit::Write(offset, piece.to_vec()));
            }
            Ok(())
        })
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        self.disk.whole_step(|now| {
            now.edit(self.file, Edit::SetLen(len as usize));
            Ok(())
        })
    }

    /// As on Linux, the writes of a sync that fails can still be read, but never reach the disk.
    fn sync(&self) -> io::Result<()> {
        self.disk.step(|now, fails| {
            let File { on_disk, unsynced, .. } = Arc::make_mut(&mut now.files[self.file]);
            for edit in unsynced.drain(..) {
                if !fails || matches!(edit, Edit::SetLen(_)) {
                    edit.apply(on_disk);
                }
            }
            Ok(())
        })
    }
}
