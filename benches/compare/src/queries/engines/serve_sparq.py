"""Serves sparq to the benchmark: loads the corpus that the argument names, and obeys requests.

Each request is a line of JSON. A string is a query to time, and `null` asks for the results of the
last one. Each reply is a line of JSON too, with one key: "ok" or "error".
"""

import gzip
import json
import os
import queue
import resource
import sys
import threading
import time
from pathlib import Path
from typing import NoReturn

import sparq  # type: ignore[import-not-found]

# A runaway join must fail before it takes the machine's memory.
MEMORY_LIMIT = 8 << 30
GZIP_MAGIC = b"\x1f\x8b"


def load(path: Path) -> sparq.Graph:
    data = path.read_bytes()
    if data.startswith(GZIP_MAGIC):
        data = gzip.decompress(data)
    return sparq.Graph.load(data.decode(), format="nquads")


def listen(requests: "queue.Queue[str | None]") -> NoReturn:
    """Ends the process when the benchmark has gone, even in the middle of a query."""
    for line in sys.stdin:
        requests.put(json.loads(line))
    os._exit(0)


def reply(key: str, value: object) -> None:
    print(json.dumps({key: value}), flush=True)


def main() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_LIMIT, MEMORY_LIMIT))
    requests: queue.Queue[str | None] = queue.Queue()
    threading.Thread(target=listen, args=(requests,), daemon=True).start()
    graph = load(Path(sys.argv[1]))
    reply("ok", None)
    results = ""
    while True:
        query = requests.get()
        if query is None:
            reply("ok", results)
            continue
        # The last results are freed off the clock.
        results = ""
        try:
            start = time.perf_counter()
            results = graph.query_json(query)
            seconds = time.perf_counter() - start
        except Exception as error:  # noqa: BLE001 - any failure of the peer is its answer
            reply("error", str(error))
        else:
            reply("ok", seconds * 1000)


if __name__ == "__main__":
    main()
