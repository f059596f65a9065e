"""Measures Doorward against its targets, on loopback, and prints the table."""

import argparse
import os
import signal
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from . import flood, pages, rates, report, start
from .run import BenchError, Run

ROWS: dict[str, Callable[[Run], report.Result]] = {
    "check": rates.check,
    "better-auth": rates.better_auth,
    "proxy": rates.proxy,
    "scale": rates.scale,
    "flood": flood.rate,
    "pages": pages.times,
    "memory": flood.memory,
    "weight": pages.weight,
    "start": start.time_to_ready,
}


def row_names(text: str) -> list[str]:
    names = text.split(",")
    if not set(names) <= set(ROWS):
        raise argparse.ArgumentTypeError(f"the rows are {', '.join(ROWS)}")
    return names


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("give 1 or more")
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    add = parser.add_argument
    add("--only", type=row_names, default=list(ROWS), metavar="ROW[,ROW]", help=", ".join(ROWS))
    add("--seconds", type=positive, default=2, help="the length of a round (%(default)s)")
    add("--rounds", type=positive, default=5, help="rounds for each contender (%(default)s)")
    add("--flooders", type=positive, default=64, help="the flood's connections (%(default)s)")
    options = parser.parse_args()

    binary = Path(os.environ.get("DOORWARD_BIN", "")).resolve()
    if not binary.is_file():
        raise BenchError("DOORWARD_BIN must name the binary to measure.")
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        raise BenchError("It takes two cores: one for the server and one for the load.")
    # This process makes load too, so it keeps off the server's core.
    os.sched_setaffinity(0, {cores[1]})
    # SIGTERM raises an exception, so that the servers are stopped on the way out.
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    results = {}
    for name in options.only:
        print(f"Measuring: {name}", file=sys.stderr)
        with tempfile.TemporaryDirectory(prefix="doorward-bench-") as directory:
            run = Run(
                binary=binary,
                directory=Path(directory),
                server_core=cores[0],
                load_core=cores[1],
                seconds=options.seconds,
                rounds=options.rounds,
                flooders=options.flooders,
            )
            with run.cleanup:
                results[name] = ROWS[name](run)
    report.show(run, results)


try:
    main()
except BenchError as error:
    sys.exit(f"The benchmark failed. {error}")
except KeyboardInterrupt:
    sys.exit(130)
