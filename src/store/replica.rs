//! Replicas: stores that take the commits of one other store, and nothing else.

use std::io::Read;
use std::path::Path;

use super::commit::{Commit, Stamp};
use super::ids::StoreId;
use super::source::Source;
use super::{Draft, Relation, State, Store};
use crate::dataset::{Changes, Dataset};
use crate::error::{Error, ErrorKind, Hint, Result};
use crate::io::patch::Patch;
use crate::io::patch::Patches;

impl Store {
    /// Makes this store equal to the one in a folder, as its replica. Gives the source's version.
    ///
    /// It takes the commits that it lacks, in one commit of its own. If the folder no longer has them,
    /// it takes the whole dataset. The first call needs an empty store, or a
    /// [copy](Self::start_from). From then on the store refuses other writes, until it is
    /// [detached](Self::detach).
    ///
    /// It fails with [`ErrorKind::Replica`] if the folder holds another store than the source, or if
    /// the source has lost commits that the replica has.
    ///
    /// ```
    /// use quadrille::{Quad, Store, Term, vocab::rdfs};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// let source = Store::open(&folder)?;
    /// source.write(|data| data.insert(Quad::new(Term::iri("urn:paris")?, rdfs::LABEL, "Paris")))?;
    ///
    /// let replica = Store::new();
    /// assert_eq!(replica.follow(&folder)?, 1);
    /// assert_eq!(replica.read(), source.read());
    /// # Ok::<(), quadrille::Error>(())
    /// ```
    pub fn follow(&self, folder: impl AsRef<Path>) -> Result<u64> {
        let folder = folder.as_ref();
        self.transact(|draft| {
            let mut follower = Follower::new(draft);
            let own = follower.draft.before;
            let may_be_a_copy = own.version > 0 && own.source_version.is_none();
            if may_be_a_copy && let Ok(commits) = Self::commits_since(folder, own.version) {
                follower.recognize(commits.start().store);
            }
            match Self::commits_since(folder, follower.version()) {
                Ok(commits) => {
                    follower.check_start(commits.start())?;
                    commits.into_iter().try_for_each(|commit| follower.take_commit(&commit?))?;
                }
                Err(error) if error.kind() == ErrorKind::MissingCommits => {
                    follower.take_state(&Self::read_folder(folder)?)?;
                }
                Err(error) => return Err(error),
            }
            follower.finish()
        })
    }

    /// As [`follow`](Self::follow), with one commit, such as a [`Subscription`](crate::Subscription)
    /// gives. A commit that the replica has is skipped, and one that leaves a gap is an error.
    pub fn follow_commit(&self, commit: &Commit) -> Result<u64> {
        self.transact(|draft| {
            let mut follower = Follower::new(draft);
            follower.take_commit(commit)?;
            follower.finish()
        })
    }

    /// Commits an RDF Patch: all of it or, after an error, none. Gives the number of its transactions.
    ///
    /// The [commits](Commit::to_patch) of another store are taken as by
    /// [`follow_commit`](Self::follow_commit). Any other patch is an ordinary write, as by
    /// [`Dataset::apply_patch`].
    pub fn apply_patch(&self, reader: impl Read) -> Result<usize> {
        self.apply_patch_with(reader, |_, _| {})
    }

    /// As [`Dataset::apply_patch_with`]. The commits of another store are not shown to `inspect`.
    pub fn apply_patch_with(
        &self,
        reader: impl Read,
        mut inspect: impl FnMut(&Patch, &Dataset),
    ) -> Result<usize> {
        self.transact(|draft| {
            let mut patches = Patches::new(reader, draft.data.profile());
            let mut transactions = 0;
            let mut commits = 0;
            let mut follower = Follower::new(draft);
            while let Some(patch) = patches.next() {
                let patch = patch.map_err(|error| follower.with_remedy(error))?;
                match Stamp::of(&patch) {
                    Some(stamp) if commits == transactions => {
                        follower.take(stamp, patch.changes())?;
                        commits += 1;
                    }
                    None if commits == 0 => {
                        follower.draft.before.refuse_if_replica()?;
                        inspect(&patch, &follower.draft.data);
                        patches.apply(&patch, &mut follower.draft.data)?;
                    }
                    _ => {
                        return Err(follower.refuse("the patch has both commits and other changes"));
                    }
                }
                transactions += 1;
            }
            if commits > 0 {
                follower.finish()?;
            }
            Ok(transactions)
        })
    }

    /// Fills an empty store with another's state. Until it is written to, it can then become a
    /// replica with the commits that follow that state.
    pub fn start_from(&self, state: &State) -> Result<()> {
        self.transact(|draft| {
            draft.before.refuse_if_replica()?;
            if !is_blank(&draft.data) {
                return Err(Error::new(
                    ErrorKind::Replica,
                    "only an empty store can start as a copy",
                ));
            }
            draft.data = Dataset::clone(&state.data);
            // A store with steps of its own would not stay equal to the other.
            if draft.settings.is_none() {
                draft.relation = Relation::Source(state.as_source());
            }
            Ok(())
        })
    }

    /// Makes a replica a store of its own, which takes writes and follows no more. That is a commit.
    /// Says whether it was a replica.
    pub fn detach(&self) -> Result<bool> {
        self.transact(|draft| {
            let is_replica = draft.before.source_version.is_some();
            if is_replica {
                draft.relation = Relation::Source(None);
            }
            Ok(is_replica)
        })
    }

    /// The version of its source that a replica is equal to. It is `None` for any other store.
    pub fn source_version(&self) -> Option<u64> {
        self.state().source_version
    }
}

impl State {
    pub(super) fn refuse_if_replica(&self) -> Result<()> {
        let Some(version) = self.source_version else { return Ok(()) };
        let message = format!(
            "the store is a replica, and takes only its source's commits after version {version}"
        );
        let error = Error::new(ErrorKind::Replica, message).with_hint(Hint::Detach);
        Err(error.with_advice("`Store::detach` makes it a store of its own"))
    }

    fn as_source(&self) -> Option<Source> {
        self.last_commit.map(|id| Source::new(self.store, self.version, id))
    }
}

fn is_blank(data: &Dataset) -> bool {
    // A store that keeps inferences always has their graph.
    let inferred = data.kept_graph.as_deref().filter(|&name| data.contains_graph(name));
    data.len() == inferred.map_or(0, |name| data.graph(name).len())
        && data.index.graph_count() == usize::from(inferred.is_some())
}

/// Takes a source's commits into a transaction.
struct Follower<'d, 's> {
    draft: &'d mut Draft<'s>,
    /// Where the store stands in its source, if it has one.
    source: Option<Source>,
    /// The last commit that was skipped with no id to compare it with. A later commit has to show
    /// that it is the one that the replica took.
    unchecked: Option<Stamp>,
}

impl<'d, 's> Follower<'d, 's> {
    fn new(draft: &'d mut Draft<'s>) -> Self {
        Self { source: draft.before.source.as_deref().cloned(), draft, unchecked: None }
    }

    fn version(&self) -> u64 {
        self.source.as_ref().map_or(0, |source| source.version)
    }

    /// Ends an error with the version that a replica needs to go on from.
    fn with_remedy(&self, error: Error) -> Error {
        let Some(source) = &self.draft.before.source else { return error };
        error.reworded(|why| format!("{why}; ask for the commits after version {}", source.version))
    }

    fn refuse(&self, why: &str) -> Error {
        self.with_remedy(Error::new(ErrorKind::Replica, why))
    }

    fn stranger(&self) -> Error {
        self.refuse("these are the commits of another store than the source")
    }

    fn diverged(&self, version: u64) -> Error {
        let message = format!(
            "the source's version {version} is not the one that this store took, \
             so the source has lost commits"
        );
        Error::new(ErrorKind::Replica, message).with_hint(Hint::NewReplica)
    }

    /// Checks that a folder's history leads through the version that the store is at.
    fn check_start(&self, start: &State) -> Result<()> {
        match &self.source {
            Some(source) if source.store != start.store => Err(self.stranger()),
            Some(source) if source.id_at(start.version) != start.last_commit => {
                Err(self.diverged(start.version))
            }
            None if start.store != self.draft.before.store => self.check_blank(),
            _ => Ok(()),
        }
    }

    /// A copy of a whole folder has the id and the commits of the store that it was copied from.
    /// So it stands at its own version there, whatever that store was once imported from.
    fn recognize(&mut self, store: StoreId) {
        let own = self.draft.before;
        let is_free =
            || own.source_version.is_none() && self.source.as_ref() == own.source.as_deref();
        if store == own.store && is_free() {
            self.source = own.as_source();
        }
    }

    fn take_commit(&mut self, commit: &Commit) -> Result<()> {
        self.take(commit.stamp, commit.changes())
    }

    fn take(&mut self, stamp: Stamp, changes: &Changes) -> Result<()> {
        self.recognize(stamp.store);
        let Some(source) = &self.source else {
            self.check_first(stamp)?;
            self.source = Some(Source::new(stamp.store, stamp.version, stamp.id));
            return self.draft.data.apply_in_place(changes);
        };
        if stamp.store != source.store {
            return Err(self.stranger());
        }
        let Stamp { version, id, previous, .. } = stamp;
        if version - 1 > source.version {
            let next = source.version + 1;
            return Err(
                self.refuse(&format!("commit {version} leaves a gap, as {next} comes next"))
            );
        }
        if self.unchecked.is_some_and(|skipped| previous != Some(skipped.id)) {
            return Err(self.too_old());
        }
        self.unchecked = None;
        if version <= source.version {
            match source.id_at(version) {
                Some(known) if known != id => return Err(self.diverged(version)),
                Some(_) => {}
                None => self.unchecked = Some(stamp),
            }
            return Ok(());
        }
        if previous != source.id_at(source.version) {
            return Err(self.diverged(source.version));
        }
        self.source.iter_mut().for_each(|source| source.advance(id));
        self.draft.data.apply_in_place(changes)
    }

    /// A store with no source can start only where another did: empty.
    fn check_first(&self, stamp: Stamp) -> Result<()> {
        self.check_blank()?;
        let message = match stamp {
            Stamp { version: 1, previous: None, .. } => return Ok(()),
            Stamp { version: 1, .. } => "the source had data before its first commit".to_owned(),
            Stamp { version, .. } => format!(
                "an empty store must start at the first commit, and this is commit {version}; \
                 ask for the commits after version 0"
            ),
        };
        Err(Error::new(ErrorKind::Replica, message).with_hint(Hint::NewReplica))
    }

    fn check_blank(&self) -> Result<()> {
        if is_blank(&self.draft.data) {
            return Ok(());
        }
        let message = "the store has data of its own, so it cannot take the commits of another";
        Err(Error::new(ErrorKind::Replica, message).with_hint(Hint::NewReplica))
    }

    fn too_old(&self) -> Error {
        let oldest = self.source.as_ref().map_or(0, Source::oldest);
        self.refuse(&format!("it cannot be told if this store has the commits before {oldest}"))
    }

    /// Takes all of a source's dataset, in place of the commits that led to it.
    fn take_state(&mut self, state: &State) -> Result<()> {
        match &self.source {
            None => self.check_blank()?,
            Some(source) if source.store != state.store => return Err(self.stranger()),
            Some(source) if source.version > state.version => {
                return Err(self.diverged(source.version));
            }
            Some(_) => {}
        }
        self.draft.data = Dataset::clone(&state.data);
        self.source = state.as_source();
        Ok(())
    }

    /// Records where the store now stands, and gives that version.
    fn finish(self) -> Result<u64> {
        if self.unchecked.is_some() {
            return Err(self.too_old());
        }
        let before = self.draft.before;
        let version = self.version();
        // A store that is given only its own commits has them all, and follows nothing.
        if self.source.is_some() && self.source != before.as_source() {
            let mut source = self.source;
            source.iter_mut().for_each(|source| source.is_followed = true);
            self.draft.relation = Relation::Source(source);
        }
        Ok(version)
    }
}
