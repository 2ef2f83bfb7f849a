"""Drives the server with rdflib and by hand: what it answers, what it refuses, and how it ends.

Usage: protocol.py PATH-OF-THE-COMMAND
"""

import signal
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPException, HTTPResponse, IncompleteRead
from pathlib import Path
from urllib.parse import urlencode

from harness import BEARER, FORM, PATIENCE, Server, command, running
from rdflib import RDF, SH, Graph, Literal, URIRef
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore

GRAPH = URIRef("urn:graph")
NUMBER = URIRef("urn:number")
WRITERS = 3
WRITES_BEFORE_A_KILL = 40
# The server's own limits.
READERS = 8
CONNECTIONS = 256

NUMBERS = " ".join(map(str, range(100)))
PRODUCT = " ".join(f"VALUES ?{name} {{ {NUMBERS} }}" for name in "abcdef")
ENDLESS = {"query": f"ASK {{ {PRODUCT} FILTER(?a + ?b + ?c + ?d + ?e + ?f < 0) }}"}
TURTLE = {**BEARER, "Content-Type": "text/turtle"}


def connect(server: Server, results: str = "xml") -> Graph:
    endpoint = server.address + "sparql"
    store = SPARQLUpdateStore(endpoint, endpoint, returnFormat=results, headers=dict(BEARER))
    return Graph(store, identifier=GRAPH)


def wait_until(is_so: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not is_so():
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(0.01)


def check_rdflib(server: Server) -> None:
    triple = (URIRef("urn:zoë"), URIRef("urn:says"), Literal('"1 + 1" & é\n', lang="en"))
    connect(server).add(triple)
    for results in ["xml", "json"]:
        assert list(connect(server, results)) == [triple]
    for media_type in ["text/turtle", "application/ld+json", "application/rdf+xml"]:
        form = {"query": "CONSTRUCT WHERE { ?s ?p ?o }", "default-graph-uri": GRAPH}
        answer = server.post(form, {"Accept": f"text/html, {media_type};q=0.5"})
        assert list(Graph().parse(data=answer.text, format=media_type)) == [triple]
    connect(server).remove(triple)
    assert len(connect(server)) == 0
    blank = {"query": "ASK { FILTER isIRI(rdf:type) }", "update": "", "default-graph-uri": ""}
    assert "true" in server.post(blank).text


def check_refusals(server: Server) -> None:
    large = f"BIND(CONCAT('{'x' * 100_000}', STR(RAND())) AS ?x)"
    cases: list[tuple[dict[str, str], dict[str, str], int, str]] = [
        ({"update": "CLEAR ALL"}, {}, 401, "token"),
        ({"update": "CLEAR ALL"}, {"Authorization": "Bearer wrong"}, 401, "token"),
        ({"update": "LOAD <file:///data.ttl>"}, BEARER, 422, "LOAD"),
        ({"query": "SELECT {"}, {}, 400, "line 1"),
        ({"query": "ASK {}"}, {"Accept": "image/png"}, 406, ""),
        ({"query": "ASK {}"}, {"Host": "other.example"}, 403, "--allow-host"),
        ({"query": "ASK {}"}, {"Content-Length": str(2 << 20)}, 413, "bytes"),
        ({"query": f"SELECT * {{ {PRODUCT} {large} }} ORDER BY ?x"}, {}, 422, "memory"),
        (ENDLESS, {}, 503, "time limit"),
    ]
    for form, headers, status, words in cases:
        answer = server.post(form, headers)
        assert answer.status == status and words in answer.text, (status, answer)
    assert server.send("DELETE", "/graphs?default").status == 401
    for media_type, body, status in [
        ("text/html", "<p>", 415),
        ("text/turtle", "<urn:a> oops", 400),
        ("application/trig", "<urn:g> { <urn:a> <urn:b> 1 }", 400),
        ("application/ld+json", f'{{"@context": "{server.address}context", "a": 1}}', 400),
    ]:
        headers = {**BEARER, "Content-Type": media_type}
        assert server.send("PUT", "/graphs?default", body.encode(), headers).status == status


def check_a_cut_answer(server: Server) -> None:
    """An answer with no end begins at once, and is cut when its time is up."""
    connection = server.connect()
    connection.request("GET", "/sparql?" + urlencode({"query": f"SELECT * {{ {PRODUCT} }}"}))
    response = connection.getresponse()
    assert response.status == 200
    try:
        while response.read(1 << 20):
            pass
    except (IncompleteRead, ConnectionError):
        return
    raise AssertionError("a part of the answer looks whole")


def check_origins() -> None:
    app = {"Origin": "https://app.example"}
    header = "Access-Control-Allow-Origin"
    with running("examples/people.trig") as server:
        assert header not in server.post({"query": "ASK {}"}, app).headers
        assert server.post({"update": "CLEAR ALL"}, BEARER).status == 403
        assert "default-src 'none'" in server.send("GET", "/").headers["Content-Security-Policy"]
    allowed = ["--allow-origin", app["Origin"], "--allow-host", "data.example", "--union"]
    with running("examples/people.trig", *allowed) as server:
        assert server.send("OPTIONS", "/sparql", headers=app).headers[header] == app["Origin"]
        assert (
            header not in server.post({"query": "ASK {}"}, {"Origin": "https://b.example"}).headers
        )
        answer = server.post(
            {"query": "ASK { ?s schema:worksFor ?o }"}, {"Host": "data.example:80"}
        )
        assert "true" in answer.text


def check_load() -> None:
    with running("examples/people.trig", "--timeout", "600") as server:
        busy = [server.connect() for _ in range(READERS)]
        for connection in busy:
            connection.request("POST", "/sparql", urlencode(ENDLESS), FORM)
        long_text = {"query": "ASK {} #" + "x" * 4000}
        wait_until(lambda: server.post(long_text).status == 503)
        # A small query needs no place.
        wait_until(lambda: server.post({"query": "ASK {}"}).status == 200)
        # Their queries would hold every place for ten minutes, unless they are cancelled.
        for connection in busy:
            connection.close()
        wait_until(lambda: server.post(long_text).status == 200)
        idle = [server.connect() for _ in range(CONNECTIONS)]
        for connection in idle:
            connection.connect()
        assert server.send("GET", "/").status == 503


def check_shapes(folder: Path) -> None:
    shapes = folder / "shapes.ttl"
    shapes.write_text(
        f"<urn:S> <{SH.targetSubjectsOf}> <urn:p> ; <{SH.nodeKind}> <{SH.BlankNode}> ."
    )
    command("configure", str(folder / "shaped"), "--shapes", str(shapes))
    with running("--store", str(folder / "shaped")) as server:
        for answer in [
            server.post({"update": "INSERT DATA { <urn:a> <urn:p> 1 }"}, BEARER),
            server.send("POST", "/graphs?default", b"<urn:a> <urn:p> 1 .", TURTLE),
        ]:
            report = Graph().parse(data=answer.text, format="turtle")
            assert answer.status == 422 and (None, RDF.type, SH.ValidationReport) in report
            assert (None, SH.focusNode, URIRef("urn:a")) in report


def read_commit(stream: HTTPResponse) -> str:
    return b"".join(iter(stream.readline, b"TC .\n")).decode() + "TC .\n"


def check_a_replica(folder: Path) -> None:
    """It joins while commits are being made, and gets each of them once. Then Ctrl-C ends it all."""
    source = str(folder / "source")
    replica = str(folder / "replica")
    with running("--store", source) as server, ThreadPoolExecutor() as threads:

        def write(number: int) -> int:
            return server.post({"update": f"INSERT DATA {{ [] <urn:n> {number} }}"}, BEARER).status

        assert [write(number) for number in range(20)] == [204] * 20
        later = threads.submit(lambda: [write(number) for number in range(20, 100)])
        connection = server.connect()
        connection.request("GET", "/commits?since=0")
        stream = connection.getresponse()
        patches = "".join(read_commit(stream) for _ in range(100))
        assert later.result() == [204] * 80
        command("patch", "--store", replica, "--patch", "-", text=patches)
        write(100)
        rest = server.send("GET", "/commits?since=100&once").text
        command("patch", "--store", replica, "--patch", "-", text=rest)
        assert server.send("GET", "/commits?since=102").status == 410
        server.process.send_signal(signal.SIGINT)
        assert stream.read().decode() == rest
        assert server.process.wait(PATIENCE) == 0
    assert command("match", replica, "--count") == "101\n"
    command("diff", source, replica)


def write_until_killed(server: Server, writer: str, acknowledged: list[URIRef]) -> None:
    graph = connect(server)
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
        with running("--store", folder) as server:
            names = [f"{life}:{writer}" for writer in range(WRITERS)]
            writers = [
                threading.Thread(target=write_until_killed, args=(server, name, acknowledged))
                for name in names
            ]
            for writer in writers:
                writer.start()
            while len(acknowledged) < wanted:
                assert all(writer.is_alive() for writer in writers), "a write has failed"
                time.sleep(0.01)
        for writer in writers:
            writer.join()
    with running("--store", folder, token="") as server:
        assert set(connect(server).subjects(NUMBER)) >= set(acknowledged)
        assert server.post({"update": "CLEAR ALL"}, {"Authorization": "Bearer "}).status == 403
    print(f"All {len(acknowledged)} acknowledged writes are there after three kills.")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        store = f"{folder}/store"
        with running("--store", store, "--timeout", "3", "--max-memory", "16M") as server:
            check_rdflib(server)
            check_refusals(server)
            check_a_cut_answer(server)
        check_origins()
        check_load()
        check_shapes(Path(folder))
        check_a_replica(Path(folder))
        check_kills(store)


if __name__ == "__main__":
    main()
