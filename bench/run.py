"""The context of one benchmark: the options, a scratch directory and pinned processes."""

import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

BENCH_DIR = Path(__file__).parent
T = TypeVar("T")


class BenchError(Exception):
    """A wrong response or a broken tool: no figure of this run can be trusted."""


@dataclass
class Run:
    binary: Path
    directory: Path
    server_core: int
    load_core: int
    seconds: int
    rounds: int
    flooders: int
    cleanup: ExitStack = field(default_factory=ExitStack)

    def spawn(
        self,
        command: Sequence[str | Path],
        cores: Sequence[int],
        log: Path,
        env: Mapping[str, str] | None = None,
    ) -> "subprocess.Popen[bytes]":
        """Starts a process that is stopped when this benchmark ends."""
        with log.open("wb") as output:
            process = subprocess.Popen(
                ["taskset", "--cpu-list", ",".join(map(str, cores)), *command],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=env,
            )
        self.cleanup.callback(stop, process)
        return process

    def interleave(self, targets: Sequence[T]) -> Iterator[T]:
        """Yields each target once a round, in alternating order, so that drift favours none."""
        for number in range(self.rounds):
            yield from reversed(targets) if number % 2 else targets


def stop(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(15)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def wait_until(what: str, condition: Callable[[], bool], pause: float) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            raise BenchError(f"Waited a minute for {what}.")
        time.sleep(pause)
