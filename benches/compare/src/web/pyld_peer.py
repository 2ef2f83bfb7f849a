"""Compacts and frames some N-Quads with PyLD, and prints the milliseconds of each as JSON.

pyld_peer.py PyLD QUADS FRAME
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

from pyld import jsonld  # type: ignore[import-not-found]


def milliseconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    json.dumps(work())
    return (time.perf_counter() - start) * 1000


def main() -> None:
    frame = json.loads(Path(sys.argv[3]).read_text())
    # Its parser compares each quad with all before it, so it is given one line at a time.
    lines = Path(sys.argv[2]).read_text().rstrip("\n").split("\n")
    triples = [jsonld.JsonLdProcessor.parse_nquads(line)["@default"][0] for line in lines]
    expanded = jsonld.from_rdf({"@default": triples}, {"useNativeTypes": True})
    options = {"skipExpansion": True}
    compacting = milliseconds(lambda: jsonld.compact(expanded, frame["@context"], options))
    framing = milliseconds(lambda: jsonld.frame(expanded, frame))
    print(json.dumps({"Compacting": compacting, "Framing": framing}))


if __name__ == "__main__":
    main()
