//! Prints the results as Markdown. A ratio is a peer's time over ours.

use measuring::output::{figure, print_table, whole};

use super::engines::Engine;
use super::results::{Line, Mean, Verdict};

/// A column of times, and the two engines whose ratio follows it: a peer and ours.
const COLUMNS: [(Engine, Option<(Engine, Engine)>); 5] = [
    (Engine::Quadrille, None),
    (Engine::Oxigraph, Some((Engine::Oxigraph, Engine::Quadrille))),
    (Engine::Sparq, Some((Engine::Sparq, Engine::Quadrille))),
    (Engine::Virtuoso, Some((Engine::Virtuoso, Engine::Quadrille))),
    (Engine::Join, Some((Engine::Oxigraph, Engine::Join))),
];

/// The times of one corpus, and a list of what went wrong.
pub(super) fn print_queries(title: &str, lines: &[Line], engines: &[Engine]) {
    let mut rows = vec![vec![format!("`{title}`"), "Solutions".to_owned()]];
    for line in lines {
        rows.push(vec![line.query.clone(), line.solutions.map(whole).unwrap_or_default()]);
    }
    let mut add_column = |head: String, cell: &dyn Fn(&Line) -> Option<String>| {
        rows[0].push(head);
        for (row, line) in rows[1..].iter_mut().zip(lines) {
            row.push(cell(line).unwrap_or_default());
        }
    };
    for (engine, pair) in COLUMNS.into_iter().filter(|(engine, _)| engines.contains(engine)) {
        add_column(format!("{}, ms", engine.name()), &|line| line.verdicts.get(&engine).map(time));
        let both_ran = |(peer, ours): &_| engines.contains(peer) && engines.contains(ours);
        if let Some((peer, ours)) = pair.filter(both_ran) {
            add_column("Ratio".into(), &|line| Some(ratio(line.millis(peer)?, line.millis(ours)?)));
        }
    }
    add_column("To the best".into(), &|line| {
        Some(ratio(line.best_peer_millis()?, line.millis(Engine::Quadrille)?))
    });
    print_table(&rows);
    print_faults(lines);
}

fn print_faults(lines: &[Line]) {
    let mut list = String::new();
    for line in lines {
        for (engine, reason) in line.faults() {
            list += &format!("- {}, on “{}”: {reason}\n", engine.name(), line.query);
        }
    }
    if !list.is_empty() {
        println!("{list}");
    }
}

pub(super) fn print_means(means: &[Mean]) {
    if means.is_empty() {
        return;
    }
    let head = ["Geometric mean", "Queries", "Ours, ms", "Peer, ms", "Ratio", "Slower on"];
    let mut rows = vec![head.map(String::from).to_vec()];
    for mean in means {
        let corpora = Vec::from_iter(mean.corpora.iter().map(|corpus| corpus.name()));
        let peer = mean.peer.map_or("the best peer", Engine::name);
        rows.push(vec![
            format!("{} against {peer}, on {}", mean.ours.name(), corpora.join(" and ")),
            whole(mean.queries),
            figure(mean.our_millis),
            figure(mean.peer_millis),
            ratio(mean.peer_millis, mean.our_millis),
            whole(mean.slower),
        ]);
    }
    print_table(&rows);
}

fn time(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Millis(millis) => figure(*millis),
        Verdict::Fails(_) => "fails".to_owned(),
        Verdict::Differs(_) => "differs".to_owned(),
    }
}

fn ratio(peer_millis: f64, our_millis: f64) -> String {
    figure(peer_millis / our_millis) + "×"
}
