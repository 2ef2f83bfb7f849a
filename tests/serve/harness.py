"""Starts `quadrille serve` on the loopback, and sends it requests. The command is the first argument."""

import os
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from email.message import Message
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

TOKEN = "for-this-check-only"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
PATIENCE = 60

os.environ["no_proxy"] = "127.0.0.1"


@dataclass
class Answer:
    status: int
    headers: Message
    text: str


@dataclass
class Server:
    process: "subprocess.Popen[str]"
    address: str

    def connect(self) -> HTTPConnection:
        return HTTPConnection(urlsplit(self.address).netloc, timeout=PATIENCE)

    def send(
        self, method: str, path: str, body: bytes = b"", headers: Mapping[str, str] | None = None
    ) -> Answer:
        connection = self.connect()
        try:
            connection.request(method, path, body or None, dict(headers or {}))
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read().decode())
        finally:
            connection.close()

    def post(self, form: Mapping[str, str], headers: Mapping[str, str] | None = None) -> Answer:
        return self.send("POST", "/sparql", urlencode(form).encode(), {**FORM, **(headers or {})})


def command(*arguments: str, text: str = "") -> str:
    """Runs another of the command's verbs, which must succeed."""
    run = subprocess.run(
        [sys.argv[1], *arguments], input=text, capture_output=True, text=True, check=False
    )
    assert run.returncode == 0, run.stderr
    return run.stdout


@contextmanager
def running(*arguments: str, token: str = TOKEN) -> Iterator[Server]:
    """Gives a new server, and kills it at the end."""
    line = [sys.argv[1], "serve", "--listen", "127.0.0.1:0", *arguments]
    environment = {**os.environ, "QUADRILLE_TOKEN": token}
    with subprocess.Popen(line, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout is not None
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:"), "the server has not started"
            yield Server(process, address)
        finally:
            process.kill()
