"""Runs the W3C's tests of the SPARQL Protocol and of the Graph Store Protocol, each on a new store.

Usage: w3c.py PATH-OF-THE-COMMAND, with the suites in QUADRILLE_W3C
"""

import io
import os
import tempfile
from pathlib import Path
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

from harness import BEARER, Answer, Server, running
from rdflib import RDF, RDFS, Graph, Namespace
from rdflib.compare import isomorphic
from rdflib.query import Result
from rdflib.term import Node

MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
HT = Namespace("http://www.w3.org/2011/http#")
CNT = Namespace("http://www.w3.org/2011/content#")
UT = Namespace("http://www.w3.org/2009/sparql/tests/test-update#")

HOST = "www.example"
STATUSES = {"OK": "200", "Created": "201", "NoContent": "204", "NotFound": "404"}
MANIFESTS = [
    ("protocol/manifest.ttl", MF.ProtocolTest, 34),
    ("graph-store-protocol/manifest-direct.ttl", MF.GraphStoreProtocolTest, 5),
    ("graph-store-protocol/manifest-indirect.ttl", MF.GraphStoreProtocolTest, 9),
]


class Test:
    def __init__(self, manifest: Graph, server: Server) -> None:
        self.manifest = manifest
        self.server = server
        self.replacements = {"/sparql/": "/sparql", "/gsp": "/graphs", "%2Fgsp": "%2Fgraphs"}

    def text(self, subject: Node | None, predicate: Node) -> str:
        value = self.manifest.value(subject, predicate) if subject else None
        text = "" if value is None else str(value)
        for old, new in self.replacements.items():
            # Some graphs of the tests have /sparql/ in their names.
            if old != "/sparql/" or text.startswith(old):
                text = text.replace(old, new, 1 if old == "/sparql/" else -1)
        return text

    def items(self, subject: Node | None, predicate: Node) -> list[Node]:
        head = self.manifest.value(subject, predicate)
        return list(self.manifest.items(head)) if head else []

    def headers(self, message: Node) -> dict[str, str]:
        fields = self.items(message, HT.headers)
        return {self.text(it, HT.fieldName): self.text(it, HT.fieldValue) for it in fields}

    def run(self, test: Node) -> None:
        for data in self.manifest.objects(test, UT.graphData):
            triples = Path(url2pathname(urlsplit(self.text(data, UT.graph)).path)).read_bytes()
            path = "/graphs?graph=" + quote(self.text(data, RDFS.label))
            headers = {**BEARER, "Content-Type": "application/n-triples"}
            assert self.server.send("PUT", path, triples, headers).status == 201
        requests = self.items(self.manifest.value(test, MF.action), HT.requests)
        assert requests
        for request in requests:
            body = self.manifest.value(request, HT.body)
            content = self.text(body, CNT.chars).encode(
                self.text(body, CNT.characterEncoding) or "utf-8"
            )
            headers = {**BEARER, "Host": HOST, **self.headers(request)}
            method = self.text(request, HT.methodName)
            answer = self.server.send(method, self.text(request, HT.absolutePath), content, headers)
            (expected,) = self.manifest.objects(request, HT.resp)
            self.check(answer, expected)

    def check(self, answer: Answer, expected: Node) -> None:
        names = [str(it).split("#")[1] for it in self.manifest.objects(expected, MF.expectedStatus)]
        starts = tuple(STATUSES.get(it, it.removeprefix("StatusCode")[0]) for it in names)
        assert str(answer.status).startswith(starts), (names, answer)
        for name, value in self.headers(expected).items():
            assert answer.headers[name] == value, (name, answer.headers[name])
        if variable := self.text(expected, MF.expectedLocation):
            self.replacements[variable] = answer.headers["Location"]
        media_type = answer.headers.get_content_type()
        kind = self.text(expected, MF.expectedFormat)
        if kind in ("boolean", "tabular"):
            result = Result.parse(io.BytesIO(answer.text.encode()), content_type=media_type)
            assert result.type == ("ASK" if kind == "boolean" else "SELECT")
            truth = self.text(expected, MF.expectedBoolean)
            assert not truth or result.askAnswer == (truth == "true"), answer
        body = self.text(self.manifest.value(expected, HT.body), CNT.chars)
        if kind == "RDF" or body:
            found = Graph().parse(data=answer.text, format=media_type)
            assert not body or isomorphic(found, Graph().parse(data=body, format="turtle")), answer


def main() -> None:
    suites = Path(os.environ["QUADRILLE_W3C"]) / "rdf-tests/sparql/sparql11"
    for name, kind, count in MANIFESTS:
        manifest = Graph().parse(suites / name)
        tests = list(manifest.subjects(RDF.type, kind))
        assert len(tests) == count, (name, len(tests))
        for test in tests:
            with (
                tempfile.TemporaryDirectory() as folder,
                running("--store", folder, "--allow-host", HOST) as server,
            ):
                try:
                    Test(manifest, server).run(test)
                except AssertionError:
                    print(f"FAILED {test}")
                    raise
        print(f"{count} of {count}  {name}")


if __name__ == "__main__":
    main()
