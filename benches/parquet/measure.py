"""Measures Parquet through the `quadrille` command, and prints the figures of docs/performance.md.

    measure.py QUADRILLE CORPUS.nq.gz...

It needs pycottas. A time is the best of the rounds, from the start of a process to its end.
"""

import gzip
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pycottas  # type: ignore[import-untyped]

ROUNDS = 5
PYCOTTAS_ROUNDS = 1
LARGE_SUBJECTS = 2_000_000
PROPERTIES = 10


def best(work: Callable[[], object], rounds: int = ROUNDS) -> float:
    def once() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return min(once() for _ in range(rounds))


def quadrille(*arguments: str | Path) -> bytes:
    return subprocess.run([sys.argv[1], *arguments], check=True, stdout=subprocess.PIPE).stdout


def row(measure: str, unit: str, ours: float, theirs: float) -> None:
    digits = 0 if ours > 100 else 2
    print(
        f"| {measure} | {unit} | {ours:,.{digits}f} | {theirs:,.{digits}f} | {theirs / ours:.2f}× |"
    )


def corpus(packed: Path, work: Path) -> None:
    name = packed.name.split(".")[0]
    text = work / packed.stem
    ours = work / "ours.parquet"
    theirs = work / "theirs.cottas"
    with gzip.open(packed) as source, text.open("wb") as plain:
        shutil.copyfileobj(source, plain)

    # Both read the text and write the table, as pycottas has no other export.
    our_time = best(lambda: quadrille("convert", text, "--keep-labels", "--output", ours))
    their_time = best(lambda: pycottas.rdf2cottas(str(text), str(theirs)), PYCOTTAS_ROUNDS)
    size = ours.stat().st_size / 1e3
    row(f"{name}, size, against gzipped N-Quads", "kB", size, packed.stat().st_size / 1e3)
    row(f"{name}, size, against pycottas", "kB", size, theirs.stat().st_size / 1e3)
    row(
        f"{name}, from N-Quads to Parquet, against pycottas", "ms", 1e3 * our_time, 1e3 * their_time
    )

    assert quadrille("match", ours, "--count") == quadrille("match", text, "--count")
    rounds = [
        [best(partial(quadrille, "match", it, "--count"), 1) for it in (ours, text)]
        for _ in range(ROUNDS)
    ]
    from_table, from_text = map(min, zip(*rounds))
    row(f"{name}, import, against N-Quads", "ms", 1e3 * from_table, 1e3 * from_text)


def one_subject(work: Path) -> None:
    large = work / "large.parquet"
    command = [sys.argv[1], "convert", "--from", "nt", "-", "--output", str(large)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True) as writer:
        assert writer.stdin
        for n in range(LARGE_SUBJECTS):
            subject = f"<http://example.org/thing/{n}>"
            values = (f'"{n * 7919 % 10 ** (1 + p % 7)}"' for p in range(PROPERTIES))
            lines = (f"{subject} <http://example.org/p{p}> {o} .\n" for p, o in enumerate(values))
            writer.stdin.write("".join(lines))
    subject = f"http://example.org/thing/{LARGE_SUBJECTS // 3}"
    assert int(quadrille("match", large, "-s", subject, "--count")) == PROPERTIES
    one = best(lambda: quadrille("match", large, "-s", subject))
    whole = best(lambda: quadrille("match", large, "--count"), 2)
    row(
        f"One subject of {LARGE_SUBJECTS * PROPERTIES:,} quads, against all",
        "ms",
        1e3 * one,
        1e3 * whole,
    )


if __name__ == "__main__":
    print("| Measure | Unit | Figure | Against | Ratio |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for argument in sys.argv[2:]:
            corpus(Path(argument), Path(folder))
        one_subject(Path(folder))
