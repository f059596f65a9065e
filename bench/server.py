"""A server on loopback: sending it requests, and reading its CPU time and memory from /proc."""

import os
import re
import socket
import subprocess
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPMessage
from pathlib import Path

from .run import BenchError, wait_until

LOOPBACK = "127.0.0.1"


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as listener:
        return int(listener.getsockname()[1])


@dataclass
class Response:
    status: int
    headers: HTTPMessage
    body: bytes

    def cookies(self) -> dict[str, str]:
        lines = self.headers.get_all("Set-Cookie", [])
        return dict(line.split(";")[0].split("=", 1) for line in lines)


def request(
    connection: HTTPConnection,
    path: str,
    headers: Mapping[str, str],
    body: str | None = None,
    status: int = 200,
) -> Response:
    connection.request("GET" if body is None else "POST", path, body, headers)
    head = connection.getresponse()
    response = Response(head.status, head.headers, head.read())
    if response.status != status:
        raise BenchError(
            f"{path} answered {response.status}, not {status}: {response.body[:300]!r}"
        )
    return response


@dataclass
class Server:
    process: "subprocess.Popen[bytes]"
    port: int
    log: Path

    @property
    def host(self) -> str:
        return f"localhost:{self.port}"

    def connect(self) -> "closing[HTTPConnection]":
        return closing(HTTPConnection(LOOPBACK, self.port, timeout=30))

    def request(
        self, path: str, headers: Mapping[str, str] | None = None, body: str | None = None
    ) -> Response:
        with self.connect() as connection:
            return request(connection, path, {"Host": self.host, **(headers or {})}, body)

    def wait_for_port(self) -> None:
        def is_listening() -> bool:
            if self.process.poll() is not None:
                raise BenchError(f"A server did not start:\n{self.log.read_text()}")
            with socket.socket() as probe:
                return probe.connect_ex((LOOPBACK, self.port)) == 0

        wait_until(f"port {self.port}", is_listening, pause=0.0005)

    def denied_requests(self) -> int:
        """Gated requests answered with anything but 2xx, where the server counts them."""
        return 0

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        user, system = fields[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def megabytes(self) -> dict[str, float]:
        """VmRSS, VmHWM, RssAnon and the like."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        sizes = re.findall(r"(\w+):\s+(\d+) kB", status)
        return {name: int(size) * 1024 / 1e6 for name, size in sizes}
