"""Drives the service with rdflib's SPARQL store, kills it, and finds every acknowledged write.

Usage: check.py PATH-OF-THE-SERVICE
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

from rdflib import Graph, Literal, URIRef
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore

TOKEN = "for-this-check-only"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
GRAPH = URIRef("urn:graph")
NUMBER = URIRef("urn:number")
WRITERS = 3
WRITES_BEFORE_A_KILL = 40


@contextmanager
def running(folder: str, token: str = TOKEN) -> Iterator[str]:
    """Gives the endpoint of a new service on the loopback, and kills the service at the end."""
    command = [sys.argv[1], folder, "127.0.0.1:0"]
    environment = {**os.environ, "QUADRILLE_TOKEN": token}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            yield process.stdout.readline().strip()
        finally:
            process.kill()


def connect(endpoint: str, results: str = "xml") -> Graph:
    store = SPARQLUpdateStore(endpoint, endpoint, returnFormat=results, headers=dict(BEARER))
    return Graph(store, identifier=GRAPH)


def post(endpoint: str, form: dict[str, str], headers: dict[str, str]) -> tuple[int, str]:
    try:
        with urlopen(Request(endpoint, urlencode(form).encode(), headers), timeout=60) as response:
            return response.status, response.read().decode()
    except HTTPError as error:
        return error.code, error.read().decode()


def check_the_protocol(endpoint: str) -> None:
    triple = (URIRef("urn:zoë"), URIRef("urn:says"), Literal('"1 + 1" & é\n', lang="en"))
    with urlopen(endpoint.replace("/sparql", "/commits"), timeout=60) as commits:
        connect(endpoint).add(triple)
        patch = b"".join(iter(commits.readline, b"TC .\n")).decode()
    assert "A <urn:zoë> <urn:says> " in patch and "H version" in patch, patch
    for results in ["xml", "json"]:
        assert list(connect(endpoint, results)) == [triple]
    for media_type in ["text/turtle", "application/ld+json", "application/rdf+xml"]:
        form = {"query": "CONSTRUCT WHERE { ?s ?p ?o }", "default-graph-uri": GRAPH}
        status, text = post(endpoint, form, {"Accept": f"text/html, {media_type};q=0.5"})
        assert status == 200 and list(Graph().parse(data=text, format=media_type)) == [triple]
    connect(endpoint).remove(triple)
    assert len(connect(endpoint)) == 0


def check_refusals(endpoint: str) -> None:
    numbers = " ".join(map(str, range(100)))
    product = " ".join(f"VALUES ?{name} {{ {numbers} }}" for name in "abcdef")
    large = "x" * 1_000_000
    cases: list[tuple[dict[str, str], dict[str, str], int, str]] = [
        ({"update": "CLEAR ALL"}, {}, 401, ""),
        ({"update": "CLEAR ALL"}, {"Authorization": "Bearer wrong"}, 401, ""),
        ({"query": "SELECT {"}, {}, 400, "line 1"),
        ({"query": "ASK {}"}, {"Accept": "image/png"}, 406, ""),
        ({"query": "x" * ((2 << 20) + 1 - len("query="))}, {}, 413, ""),
        (
            {"query": f"SELECT * {{ VALUES ?n {{ {numbers} }} BIND('{large}' AS ?x) }}"},
            {"Accept": "text/csv"},
            422,
            "answer",
        ),
        (
            {
                "query": f"SELECT * {{ {product} BIND(CONCAT('{large}', STR(?f), STR(?e), STR(?a), STR(RAND())) AS ?x) }} ORDER BY ?x"
            },
            {},
            422,
            "memory",
        ),
        (
            {"query": f"ASK {{ {product} FILTER(?a + ?b + ?c + ?d + ?e + ?f < 0) }}"},
            {},
            503,
            "time limit",
        ),
    ]
    for form, headers, expected, words in cases:
        status, text = post(endpoint, form, headers)
        assert status == expected and words in text, (expected, status, text[:200])


def write_until_killed(endpoint: str, writer: str, acknowledged: list[URIRef]) -> None:
    graph = connect(endpoint)
    for number in range(1_000_000):
        subject = URIRef(f"urn:{writer}:{number}")
        try:
            graph.add((subject, NUMBER, Literal(number)))
        except (OSError, HTTPException):
            return
        acknowledged.append(subject)


def check_kills(folder: str) -> None:
    acknowledged: list[URIRef] = []
    for life in range(3):
        wanted = len(acknowledged) + WRITES_BEFORE_A_KILL
        with running(folder) as endpoint:
            names = [f"{life}:{writer}" for writer in range(WRITERS)]
            writers = [
                threading.Thread(target=write_until_killed, args=(endpoint, name, acknowledged))
                for name in names
            ]
            for writer in writers:
                writer.start()
            while len(acknowledged) < wanted:
                assert all(writer.is_alive() for writer in writers), "a write has failed"
                time.sleep(0.01)
        for writer in writers:
            writer.join()
    with running(folder, token="") as endpoint:
        assert set(connect(endpoint).subjects(NUMBER)) >= set(acknowledged)
        assert post(endpoint, {"update": "CLEAR ALL"}, {"Authorization": "Bearer "})[0] == 401
    print(f"All {len(acknowledged)} acknowledged writes are there after three kills.")


def main() -> None:
    os.environ["no_proxy"] = "127.0.0.1"
    with tempfile.TemporaryDirectory() as folder:
        with running(folder) as endpoint:
            check_the_protocol(endpoint)
            check_refusals(endpoint)
        check_kills(folder)


if __name__ == "__main__":
    main()
