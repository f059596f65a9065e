"""Benchmarks of pages: the latency of long lists, and the size of the sign-in page."""

import re
import socket
import statistics
import time

from . import seed
from .doorward import Installation
from .report import Figure, Result
from .run import BenchError, Run
from .server import LOOPBACK, Server, request

VIEWS_PER_ROUND = 40
SIGN_IN = "/_door/sign-in"
# The islands register the service worker, which stores the offline page.
SERVICE_WORKER_PATHS = ["/_door/sw.js", "/_door/offline"]


class SeededServer:
    """A server with long lists, and its administrator."""

    def __init__(self, run: Run, accounts: int, events: int) -> None:
        installation = Installation(run, f"lists-{accounts}")
        seed.accounts(installation.database, accounts)
        seed.audit(installation.database, events, accounts)
        self.doorward = installation.serve(limit_burst="off")
        self.headers = {"Host": self.doorward.host, "Accept": "text/html"} | self.doorward.sign_in()

    def milliseconds(self, path: str) -> list[float]:
        """One round of views, one after the other."""
        times = []
        with self.doorward.connect() as connection:
            for _ in range(VIEWS_PER_ROUND):
                started = time.perf_counter()
                page = request(connection, path, self.headers).body
                times.append((time.perf_counter() - started) * 1000)
                if len(set(re.findall(rb"user\d{6}", page))) < 10:
                    raise BenchError(f"{path} does not list the seeded rows.")
        return times


def times(run: Run) -> Result:
    large, small = SeededServer(run, 100_000, 1_000_000), SeededServer(run, 1000, 1000)
    figures = []
    for what, path, must, aim in [
        ("People page, 100,000 rows : 1,000", "/_door/people", 2, 1.2),
        ("Audit page, 1,000,000 rows : 1,000", "/_door/audit", 2, 1.2),
        # Only ten accounts match on either server, so the search reads every account.
        ("People search, 100,000 rows : 1,000", "/_door/people?q=user00099", None, None),
    ]:
        views: dict[SeededServer, list[float]] = {large: [], small: []}
        for server in views:
            server.milliseconds(path)
        for server in run.interleave([large, small]):
            views[server] += server.milliseconds(path)
        long, short = statistics.median(views[large]), statistics.median(views[small])
        medians = f"{long:.2f} ms : {short:.2f} ms"
        figures.append(Figure(what, medians, long / short, "x", must, aim))
    return Result(figures, [f"{VIEWS_PER_ROUND * run.rounds} views of each page on each server"])


def wire_bytes(server: Server, path: str) -> int:
    """The size of the response, headers included, for a client that accepts Brotli."""
    headers = f"Host: {server.host}\r\nAccept-Encoding: br\r\nConnection: close\r\n"
    with socket.create_connection((LOOPBACK, server.port), timeout=30) as connection:
        connection.sendall(f"GET {path} HTTP/1.1\r\n{headers}\r\n".encode())
        with connection.makefile("rb") as stream:
            response = stream.read()
    if not response.startswith(b"HTTP/1.1 200 "):
        raise BenchError(f"{path} answered {response[:100]!r}.")
    return len(response)


def weight(run: Run) -> Result:
    installation = Installation(run)
    seed.passkey(installation.database)
    doorward = installation.serve()
    page = doorward.request(SIGN_IN).body.decode()
    linked = re.findall(r'<(?:link|script|img)\b[^>]*\b(?:href|src)="(/[^"]*)"', page)
    if "Sign in with passkey" not in page or not any(path.endswith(".wasm") for path in linked):
        raise BenchError("The sign-in page lacks its passkey button, or a link to its WASM.")
    sizes = {path: wire_bytes(doorward, path) for path in [SIGN_IN, *linked, *SERVICE_WORKER_PATHS]}
    first = [size for path, size in sizes.items() if path == SIGN_IN or path.endswith(".css")]
    figures = [
        Figure(f"Sign-in page, {what}", f"{len(part)} files", sum(part) / 1000, " KB", must, aim)
        for what, part, must, aim in [
            ("HTML and CSS", first, 14, 10),
            ("everything", list(sizes.values()), 160, 80),
        ]
    ]
    return Result(figures, [f"{path}: {size:,} bytes" for path, size in sizes.items()])
