"""Runs one peer once, and prints its milliseconds, its peak memory and its count as JSON.

peers.py shifty DATA SHAPES
peers.py rudof DATA SHAPES
peers.py sparq DATA CLOSURE
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path


def report(work: Callable[[], int]) -> None:
    start = time.perf_counter()
    count = work()
    milliseconds = (time.perf_counter() - start) * 1000
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps({"ms": milliseconds, "MiB": peak, "count": count}))


def with_shifty(data: Path, shapes: Path) -> None:
    import shifty  # type: ignore[import-not-found]

    # It counts the focus nodes that fail, and not the results.
    report(lambda: len(shifty.validate_algebra(data, shapes, infer=False).violations))


def with_rudof(data: Path, shapes: Path) -> None:
    import pyrudof  # type: ignore[import-not-found]

    def validate() -> int:
        rudof = pyrudof.Rudof(pyrudof.RudofConfig())
        rudof.read_data(data)
        rudof.read_shacl(shapes)
        rudof.validate_shacl()
        return 0

    report(validate)


def with_sparq(data: Path, closure: Path) -> None:
    import sparq  # type: ignore[import-not-found]

    graph = sparq.Graph.load(data, format="ntriples")
    report(lambda: int(graph.reason("owl")))
    with closure.open("w") as out:
        for triple in graph.construct("CONSTRUCT WHERE { ?s ?p ?o }"):
            out.write(" ".join(map(spell, triple)) + " .\n")


def spell(term: object) -> str:
    kind, value, language, datatype = (
        getattr(term, name) for name in ("kind", "value", "language", "datatype")
    )
    if kind != "literal":
        return f"<{value}>"
    text = json.dumps(value, ensure_ascii=False)
    return f"{text}@{language}" if language else f"{text}^^<{datatype}>" if datatype else text


if __name__ == "__main__":
    peer = {"shifty": with_shifty, "rudof": with_rudof, "sparq": with_sparq}[sys.argv[1]]
    peer(Path(sys.argv[2]), Path(sys.argv[3]))
