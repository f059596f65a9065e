"""Rounds of load from wrk, with the responses checked."""

import json
import signal
import statistics
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from .run import BENCH_DIR, BenchError, Run
from .server import LOOPBACK, Server, request

CONNECTIONS = 64


class Wrk:
    """One wrk, running on the load's core."""

    def __init__(
        self,
        run: Run,
        server: Server,
        path: str,
        headers: Mapping[str, str],
        script: Sequence[str],
        seconds: int,
        connections: int = CONNECTIONS,
    ) -> None:
        """`script` is the name of a file in lua/, and then its arguments."""
        self.seconds = seconds
        self.log = run.directory / f"wrk-{script[0]}.log"
        command = ["env", f"LUA_PATH={BENCH_DIR}/lua/?.lua", "wrk", "--threads=1", "--timeout=60s"]
        command += [f"--connections={connections}", f"--duration={seconds}s"]
        command += [f"--header={name}: {value}" for name, value in headers.items()]
        command += [f"--script={BENCH_DIR}/lua/{script[0]}.lua"]
        command += [f"http://{LOOPBACK}:{server.port}{path}", "--", *script[1:]]
        self.process = run.spawn(command, [run.load_core], self.log)

    def interrupt(self) -> None:
        self.process.send_signal(signal.SIGINT)

    def summary(self) -> dict[str, float]:
        """Waits for the figures that lua/summary.lua prints."""
        try:
            code = self.process.wait(self.seconds + 30)
        except subprocess.TimeoutExpired:
            raise BenchError("wrk did not stop.") from None
        output = self.log.read_text()
        if code != 0 or not output.endswith("}\n"):
            raise BenchError(f"wrk failed:\n{output}")
        summary: dict[str, float] = json.loads(output.splitlines()[-1])
        if summary["broken"]:
            raise BenchError(f"Connections broke:\n{output}")
        return summary


@dataclass
class Target:
    """A request to repeat, the expected response, and the rounds measured so far."""

    name: str
    server: Server
    path: str
    headers: dict[str, str]
    status: int = 200
    user: str | None = None
    body: str = ""
    read_every_body: bool = False
    # Cookie headers to send in turn, each with the user that it stands for.
    rotation: dict[str, str] = field(default_factory=dict)
    rates: list[float] = field(default_factory=list)
    cpu_usage: list[float] = field(default_factory=list)

    def verify(self, at_most: int | None = None) -> None:
        """Checks one whole response for each credential, which also warms the server's cache."""
        cases = [({"Cookie": cookie}, user) for cookie, user in self.rotation.items()]
        with self.server.connect() as connection:
            for cookie, user in cases[:at_most] or [({}, self.user or "")]:
                response = request(connection, self.path, self.headers | cookie, status=self.status)
                found = response.headers.get("Remote-User", "")
                if found != user or self.body.encode() not in response.body:
                    raise BenchError(f"{self.name} answered {found!r}, {response.body[:300]!r}.")

    def load(self, run: Run, seconds: int) -> tuple[float, float]:
        """Requests a second, and the cores that the server kept busy."""
        script = ["plain"]
        if self.read_every_body:
            script = ["body", self.body]
        elif self.rotation:
            cookies = run.directory / "cookies"
            cookies.write_text("\n".join(self.rotation))
            script = ["rotate", str(cookies)]
        cpu_before = self.server.cpu_seconds()
        summary = Wrk(run, self.server, self.path, self.headers, script, seconds).summary()
        cpu = self.server.cpu_seconds() - cpu_before
        # Reading each status in Lua would make wrk the bottleneck. wrk itself counts those from
        # 400 up, and the server's own count covers redirects.
        wrong = summary["failed"] + summary["wrong"] or self.server.denied_requests()
        if wrong:
            raise BenchError(f"{self.name} gave {wrong} wrong answers in {summary['requests']}.")
        return summary["requests"] / summary["seconds"], cpu / summary["seconds"]

    def warm_up(self, run: Run) -> None:
        self.verify()
        # Better Auth, whose every body is read, also has a JIT compiler to warm.
        self.load(run, 3 if self.read_every_body else 1)

    def measure(self, run: Run) -> None:
        rate, cpu = self.load(run, run.seconds)
        if not rate:
            raise BenchError(f"{self.name} answered nothing in a round. Give more --seconds.")
        self.rates.append(rate)
        self.cpu_usage.append(cpu)

    @property
    def rate(self) -> float:
        return statistics.median(self.rates)

    def __str__(self) -> str:
        rounds = " ".join(f"{rate:,.0f}" for rate in self.rates)
        cpu = statistics.median(self.cpu_usage)
        return f"{self.name}: {self.rate:,.0f}/s, server CPU {cpu:.0%} (rounds: {rounds})"


def compare(run: Run, *targets: Target) -> list[str]:
    """Measures the targets in interleaved rounds, and returns their raw figures."""
    for target in targets:
        target.warm_up(run)
    for target in run.interleave(targets):
        target.measure(run)
    for target in targets:
        target.verify(at_most=100)
    return [str(target) for target in targets]
