//! Reads the state of a folder: a snapshot, and then the logs that follow it.

use std::sync::Arc;

use super::files::Files;
use super::log::{self, Log, damage};
use super::names::{self, Contents};
use crate::dataset::{Dataset, Side};
use crate::error::{Error, ErrorKind, Result};
use crate::io::patch::{Row, parse_line};
use crate::store::commit::State;
use crate::store::settings::{self, Settings};
use crate::store::source::{self, Source};

/// The logs from one version on, each of which starts where the one before it ends.
pub(super) struct Chain {
    pub(super) logs: Vec<Log>,
    /// What ends the chain early, if anything does.
    pub(super) damage: Option<Error>,
    /// The last log in the folder, if it was started for a commit that never took place.
    pub(super) abandoned: Option<u64>,
}

impl Chain {
    /// Reads the logs that follow `start`, which is the version of a snapshot or of a log.
    pub(super) fn read(files: &dyn Files, contents: &Contents, start: u64) -> Result<Self> {
        let mut chain = Self { logs: Vec::new(), damage: None, abandoned: None };
        let mut version = start;
        let bases = &contents.logs[contents.logs.partition_point(|&base| base < start)..];
        let mut texts = Vec::new();
        for &base in bases {
            let name = names::log(base);
            let bytes = files.read_synced(&name).map_err(|error| files.blame(&name, error))?;
            log::refuse_newer(&bytes).map_err(|error| files.blame(&name, error))?;
            texts.push(bytes);
        }
        let blame = |base, why: &str, offset, last_good| {
            Some(files.blame(&names::log(base), damage(why, offset, last_good)))
        };
        let missing_snapshot = |snapshot, last_good| {
            let error = damage("this snapshot is missing", None, last_good);
            Some(files.blame(&names::snapshot(snapshot), error))
        };
        if bases.first() != Some(&start) && !contents.is_empty() {
            chain.damage = match bases.first() {
                Some(&first) if contents.snapshots.is_empty() => missing_snapshot(first, start),
                _ => blame(start, "this log is missing", None, start),
            };
            return Ok(chain);
        }
        for (&base, bytes) in bases.iter().zip(texts) {
            let previous = chain.logs.last();
            let fits = |log: &Log| {
                log.header.base == base
                    && previous.is_none_or(|it| it.header.store == log.header.store)
            };
            let Some(log) = Log::parse(bytes).filter(fits) else {
                chain.damage = blame(base, "the log's header is wrong", Some(0), version);
                break;
            };
            if let Some(previous) = previous.filter(|_| base != version) {
                let follows_gap = log.header.follows_snapshot && base == version + 1;
                if follows_gap && log.is_abandoned() && bases.last() == Some(&base) {
                    chain.abandoned = Some(base);
                } else if follows_gap {
                    chain.damage = missing_snapshot(base, version);
                } else {
                    let why =
                        format!("the log does not end at version {base}, where the next starts");
                    chain.damage = blame(previous.header.base, &why, Some(previous.end), version);
                }
                break;
            }
            if previous.is_some_and(|previous| !log.continues(previous)) {
                let why = "the log does not follow the last commit of the one before it";
                chain.damage = blame(base, why, Some(0), version);
                break;
            }
            version = log.version();
            if log.is_damaged {
                chain.damage = blame(base, "a commit fails its checksum", Some(log.end), version);
            }
            chain.logs.push(log);
            if chain.damage.is_some() {
                break;
            }
        }
        let snapshot = contents.newest_snapshot();
        if chain.damage.is_some() || contents.is_empty() {
            return Ok(chain);
        }
        if !contents.logs.contains(&snapshot) {
            chain.damage = blame(snapshot, "this log is missing", None, version);
        } else if let Some(closed) = contents.closed.filter(|&closed| closed > version)
            && let Some(last) = chain.logs.last()
        {
            let why = format!("the logs end here, and the store was closed at version {closed}");
            chain.damage = blame(last.header.base, &why, Some(last.end), version);
        }
        Ok(chain)
    }
}

/// A folder's state as far as it is good.
pub(super) struct Recovered {
    pub(super) state: State,
    pub(super) chain: Chain,
    /// The changes in the logs of the chain.
    pub(super) changes: usize,
}

impl Recovered {
    /// Fails if a snapshot cannot be loaded. Damage in a log only ends the chain.
    fn starting_at(files: &dyn Files, contents: &Contents, snapshot: u64) -> Result<Self> {
        // All files are opened before the slow work, in which a writer might remove them.
        let name = names::snapshot(snapshot);
        let file = (snapshot > 0).then(|| files.open(&name)).transpose();
        let file = file.map_err(|error| files.blame(&name, error))?;
        let mut chain = Chain::read(files, contents, snapshot)?;
        let data = file.map(Dataset::load_from).transpose();
        let mut data = data.map_err(|error| files.blame(&name, error))?.unwrap_or_default();

        let mut state = chain.logs.first().map_or_else(State::default, |log| log.header.state());
        state.version = snapshot;
        let mut changes = 0;
        'logs: for log in &chain.logs {
            for (text, &id) in log.commits.iter().zip(&log.ids) {
                match replay(&mut data, &state, &log.bytes[text.clone()]) {
                    Ok(replayed) => {
                        changes += replayed.changes;
                        state = state.next(
                            Arc::clone(&state.data),
                            id,
                            replayed.source,
                            replayed.settings,
                        );
                    }
                    Err(error) => {
                        let why = format!("a commit cannot be applied: {}", error.message());
                        let error = damage(why, Some(text.start), state.version);
                        chain.damage = Some(files.blame(&names::log(log.header.base), error));
                        break 'logs;
                    }
                }
            }
        }
        state.data = Arc::new(data);
        Ok(Self { state, chain, changes })
    }

    /// Fails if anything is damaged.
    pub(super) fn whole(files: &dyn Files, contents: &Contents) -> Result<Self> {
        match Self::starting_at(files, contents, contents.newest_snapshot()) {
            Ok(Self { chain: Chain { damage: Some(damage), .. }, .. }) => Err(damage),
            Err(error) if is_damaged_snapshot(&error) => {
                let last_good = salvage(files).map_or(0, |state| state.version);
                let offset = error.byte_offset().map(|offset| offset as usize);
                let name = names::snapshot(contents.newest_snapshot());
                Err(files.blame(&name, damage(error.without_advice().message(), offset, last_good)))
            }
            recovered => recovered,
        }
    }
}

fn is_damaged_snapshot(error: &Error) -> bool {
    use ErrorKind::{CorruptSnapshot, NotASnapshot, TruncatedSnapshot};
    matches!(error.kind(), CorruptSnapshot | NotASnapshot | TruncatedSnapshot)
}

pub(super) fn last_state(files: &dyn Files) -> Result<State> {
    Ok(Recovered::whole(files, &Contents::of_store(files)?)?.state)
}

/// Starts from the newest snapshot that loads, or else from the empty dataset.
pub(super) fn salvage(files: &dyn Files) -> Result<State> {
    let contents = Contents::of_store(files)?;
    for &snapshot in contents.snapshots.iter().rev() {
        match Recovered::starting_at(files, &contents, snapshot) {
            Err(error) if is_damaged_snapshot(&error) => {}
            recovered => return Ok(recovered?.state),
        }
    }
    Ok(Recovered::starting_at(files, &contents, 0)?.state)
}

struct Replayed {
    changes: usize,
    /// Where the commit leaves the store in its source.
    source: Option<Arc<Source>>,
    settings: Option<Arc<Settings>>,
}

/// Applies the text of a commit. `before` has the store's source and settings before it.
///
/// All of it is parsed and checked first. So a bad commit changes nothing, and a good one needs no
/// clone to fall back on.
fn replay(data: &mut Dataset, before: &State, text: &[u8]) -> Result<Replayed> {
    let text = simdutf8::basic::from_utf8(text);
    let text = text.map_err(|_| Error::new(ErrorKind::Syntax, "it is not UTF-8"))?;
    let mut rows = Vec::new();
    for line in text.lines() {
        parse_line(line, data.profile(), &mut rows).map_err(|fault| fault.error)?;
    }
    let mut source = None;
    let mut settings = before.settings.clone();
    for (_, row) in &rows {
        let Row::Header(name, value) = row else { break };
        let value = value.as_ref().text;
        match &**name {
            source::HEADER => source = Some(Source::decode(value, before.source.as_deref())?),
            settings::HEADER => settings = Settings::decode(value)?,
            _ => {}
        }
    }
    let mut changes = 0;
    let mut dropped = Vec::new();
    for (_, row) in rows {
        match row {
            Row::Quad(Side::Added, quad) => _ = data.insert(quad)?,
            Row::Quad(Side::Removed, quad) => _ = data.remove(quad),
            Row::Graph(Side::Added, name) => _ = data.create_graph(&name)?,
            Row::Graph(Side::Removed, name) => dropped.push(name),
            Row::AddPrefix { prefix, namespace } => data.set_prefix(&prefix, &namespace)?,
            Row::DeletePrefix { prefix, .. } => _ = data.remove_prefix(&prefix),
            Row::Header(..) | Row::Begin | Row::Commit | Row::Abort => continue,
        }
        changes += 1;
    }
    for name in dropped {
        data.drop_graph_if_empty(name.as_ref());
    }
    Ok(Replayed { changes, source, settings })
}
