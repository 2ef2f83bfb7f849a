"""Builds one peer's text index, asks it for the ten best of each search, and prints JSON.

text_peers.py sparq TRIPLES WORK
text_peers.py FTS5 TRIPLES WORK

WORK is JSON, with the distinct strings and the searches of each kind.
"""

import json
import resource
import sqlite3
import sys
import time
from collections.abc import Callable
from pathlib import Path

Search = Callable[[list[str], bool], object]
Figures = dict[str, float]
MEBIBYTE = 1 << 20


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def resident_bytes() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()


def with_sparq(triples: Path) -> tuple[Figures, Search]:
    import ctypes

    import sparq  # type: ignore[import-not-found]

    graph = sparq.Graph.load(triples, format="ntriples")
    # Freed memory would hide what the index takes, or count as part of it.
    trim = ctypes.CDLL(None).malloc_trim
    trim(0)
    before = resident_bytes()
    build = seconds(graph.build_text_index)
    trim(0)
    figures = {"build": build * 1000, "memory": (resident_bytes() - before) / MEBIBYTE}
    return figures, lambda words, begun: graph.text_search(" ".join(words) + "*" * begun, limit=10)


def with_fts5(strings: list[str]) -> tuple[Figures, Search]:
    base = sqlite3.connect(":memory:")
    # It keeps no copy of the text, as ours keeps none. It needs its positions to rank.
    base.execute(
        "CREATE VIRTUAL TABLE t USING fts5(x, content='', tokenize='unicode61 remove_diacritics 2')"
    )
    base.execute("ATTACH ':memory:' AS source")
    base.execute("CREATE TABLE source.s (x)")
    base.executemany("INSERT INTO s VALUES (?)", [(text,) for text in strings])

    def build() -> None:
        base.execute("INSERT INTO t (rowid, x) SELECT rowid, x FROM s")
        base.commit()

    figures = {"build": seconds(build) * 1000}
    base.execute("INSERT INTO t (t) VALUES ('optimize')")
    pages, free, size = (
        base.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "freelist_count", "page_size")
    )
    figures["memory"] = (pages - free) * size / MEBIBYTE

    def search(words: list[str], begun: bool) -> object:
        match = " ".join(f'"{word}"' for word in words) + "*" * begun
        return base.execute("SELECT rowid FROM t(?) ORDER BY rank LIMIT 10", (match,)).fetchall()

    return figures, search


def mean_microseconds(search: Search, searches: list[list[str]], begun: bool) -> float:
    return seconds(lambda: [search(words, begun) for words in searches]) / len(searches) * 1e6


def main() -> None:
    work = json.loads(Path(sys.argv[3]).read_text())
    is_sparq = sys.argv[1] == "sparq"
    figures, search = with_sparq(Path(sys.argv[2])) if is_sparq else with_fts5(work["strings"])
    for kind, searches in work["searches"].items():
        figures[kind] = mean_microseconds(search, searches, kind == "a prefix")
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
