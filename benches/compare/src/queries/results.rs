//! Judges each engine's answers, and takes the means of the times that count.

use std::collections::BTreeMap;

use measuring::measure::geometric_mean;
use measuring::output::whole;
use serde::Serialize;

use super::cases::Corpus;
use super::engines::Engine;
use super::job::Outcome;

/// What became of one query.
#[derive(Serialize)]
pub(super) struct Line {
    pub(super) corpus: Corpus,
    pub(super) query: String,
    /// As the reference counts them.
    pub(super) solutions: Option<usize>,
    pub(super) verdicts: BTreeMap<Engine, Verdict>,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Verdict {
    Millis(f64),
    Fails(String),
    Differs(String),
}

/// The geometric means of two engines, over the queries that both got right.
#[derive(Serialize)]
pub(super) struct Mean {
    pub(super) ours: Engine,
    /// None stands for the best peer on each query.
    pub(super) peer: Option<Engine>,
    pub(super) corpora: &'static [Corpus],
    pub(super) queries: usize,
    pub(super) our_millis: f64,
    pub(super) peer_millis: f64,
    /// The number of queries on which ours is the slower.
    pub(super) slower: usize,
}

impl Line {
    /// Compares each answer with that of the first engine that has one.
    pub(super) fn judge(corpus: Corpus, query: String, outcomes: Vec<(Engine, Outcome)>) -> Self {
        let mut reference = None;
        let mut verdicts = BTreeMap::new();
        for (engine, outcome) in outcomes {
            let verdict = match outcome {
                Outcome::Failed { reason } => Verdict::Fails(reason),
                Outcome::Answered { millis, digest } => {
                    let (judge, expected) = *reference.get_or_insert((engine, digest));
                    if digest == expected {
                        Verdict::Millis(millis)
                    } else {
                        Verdict::Differs(difference(digest.solutions, judge, expected.solutions))
                    }
                }
            };
            verdicts.insert(engine, verdict);
        }
        let solutions = reference.map(|(_, digest)| digest.solutions);
        Self { corpus, query, solutions, verdicts }
    }

    /// The engine's time, if it ran and was right.
    pub(super) fn millis(&self, engine: Engine) -> Option<f64> {
        match self.verdicts.get(&engine)? {
            Verdict::Millis(millis) => Some(*millis),
            Verdict::Fails(_) | Verdict::Differs(_) => None,
        }
    }

    /// The least time of a peer that was right.
    pub(super) fn best_peer_millis(&self) -> Option<f64> {
        Engine::PEERS.into_iter().filter_map(|peer| self.millis(peer)).min_by(f64::total_cmp)
    }

    /// The engines that failed or disagreed, and how.
    pub(super) fn faults(&self) -> impl Iterator<Item = (Engine, &str)> {
        self.verdicts.iter().filter_map(|(&engine, verdict)| match verdict {
            Verdict::Millis(_) => None,
            Verdict::Fails(reason) | Verdict::Differs(reason) => Some((engine, reason.as_str())),
        })
    }
}

fn difference(found: usize, judge: Engine, expected: usize) -> String {
    if found == expected {
        format!("as many solutions as {}, but other values", judge.name())
    } else {
        format!("{} solutions, where {} has {}", whole(found), judge.name(), whole(expected))
    }
}

/// Our SPARQL against each peer and against the best, and then the join against oxigraph.
pub(super) fn means(lines: &[Line]) -> Vec<Mean> {
    const LARGE: &[Corpus] = &[Corpus::Museum, Corpus::Graphs];
    let groups = [LARGE, &[Corpus::Museum], &[Corpus::Graphs], &[Corpus::Brick, Corpus::Qudt]];
    let mut means = Vec::new();
    for corpora in groups {
        for peer in Engine::PEERS.map(Some).into_iter().chain([None]) {
            means.extend(mean(lines, Engine::Quadrille, peer, corpora));
        }
    }
    means.extend(mean(lines, Engine::Join, Some(Engine::Oxigraph), LARGE));
    means
}

fn mean(
    lines: &[Line],
    ours: Engine,
    peer: Option<Engine>,
    corpora: &'static [Corpus],
) -> Option<Mean> {
    let peer_millis = |line: &Line| match peer {
        Some(peer) => line.millis(peer),
        None => line.best_peer_millis(),
    };
    let lines = lines.iter().filter(|line| corpora.contains(&line.corpus));
    let pairs = lines.filter_map(|line| line.millis(ours).zip(peer_millis(line)));
    let (our_times, peer_times): (Vec<_>, Vec<_>) = pairs.unzip();
    (!our_times.is_empty()).then(|| Mean {
        ours,
        peer,
        corpora,
        queries: our_times.len(),
        our_millis: geometric_mean(&our_times),
        peer_millis: geometric_mean(&peer_times),
        slower: our_times.iter().zip(&peer_times).filter(|(ours, peer)| ours > peer).count(),
    })
}
