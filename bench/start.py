"""The benchmark of start-up time."""

import statistics
import time

from .doorward import Installation
from .report import Figure, Result
from .run import Run, stop

STARTS_PER_ROUND = 3


def time_to_ready(run: Run) -> Result:
    """From spawning the process to a 200 from /_door/ready, on a database that exists."""
    installation = Installation(run)
    times = []
    for _ in range(STARTS_PER_ROUND * run.rounds):
        started = time.perf_counter()
        doorward = installation.serve()
        times.append((time.perf_counter() - started) * 1000)
        stop(doorward.process)
    median = statistics.median(times)
    figure = Figure("Start to ready", f"{len(times)} starts", median, " ms", 200, 50)
    return Result([figure], ["Starts, in ms: " + " ".join(f"{each:.0f}" for each in times)])
