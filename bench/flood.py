"""Benchmarks under a flood of wrong passwords. The server has both cores and default limits."""

import secrets
import statistics
import time

from .doorward import FORM, Doorward, Installation
from .rates import ratio
from .report import Figure, Result
from .run import BenchError, Run, wait_until
from .wrk import Target, Wrk

IDLE_SECONDS = 2
FAILURES_METRIC = "sign_in_failures_total"


class Flood:
    def __init__(self, run: Run, doorward: Doorward) -> None:
        self.run, self.doorward = run, doorward
        self.hashes: list[float] = []
        self.shed: list[float] = []
        self.peak_rss_anon = 0.0

    def measure(self, target: Target) -> None:
        """Measures one round of the target, inside a flood."""
        run, doorward = self.run, self.doorward
        headers = FORM | {"Host": doorward.host}
        script = ["flood", str(secrets.randbits(31))]
        failures = doorward.metric(FAILURES_METRIC)
        wrk = Wrk(
            run, doorward, "/_door/fn/sign-in", headers, script, run.seconds + 90, run.flooders
        )
        wait_until(
            "the flood to set in",
            lambda: doorward.metric(FAILURES_METRIC) > failures + 2,
            pause=0.2,
        )
        target.measure(run)
        self.peak_rss_anon = max(self.peak_rss_anon, doorward.megabytes()["RssAnon"])
        wrk.interrupt()
        summary = wrk.summary()
        if summary["wrong"] or not summary["hashed"]:
            raise BenchError(f"The flood did not reach the hash: {summary}")
        self.hashes.append(summary["hashed"] / summary["seconds"])
        self.shed.append(summary["shed"] / summary["seconds"])
        self.drain()

    def drain(self) -> None:
        """Waits until the server is quiet again."""

        def is_quiet() -> bool:
            before = self.doorward.cpu_seconds()
            time.sleep(0.2)
            return self.doorward.cpu_seconds() - before < 0.03 and not self.doorward.metric(
                "hash_queue"
            )

        wait_until("the flood to drain", is_quiet, pause=0)

    def __str__(self) -> str:
        return (
            f"Flood of {self.run.flooders} connections: {statistics.median(self.hashes):.1f} "
            f"hashes/s, {statistics.median(self.shed):.1f}/s turned away by a full queue"
        )


def rate(run: Run) -> Result:
    doorward = Installation(run).serve(both_cores=True)
    cookie, flood = doorward.sign_in(), Flood(run, doorward)
    flooded, quiet = doorward.check("Flooded", cookie), doorward.check("Quiet", cookie)
    quiet.warm_up(run)
    for target in run.interleave([quiet, flooded]):
        if target is flooded:
            flood.measure(target)
        else:
            target.measure(run)
    flooded.verify()
    figure = ratio("Check, in a password flood : quiet", flooded, quiet, 0.4, 0.7)
    return Result([figure], [str(flooded), str(quiet), str(flood)])


def memory(run: Run) -> Result:
    doorward = Installation(run).serve(both_cores=True)
    cookie, flood = doorward.sign_in(), Flood(run, doorward)
    time.sleep(IDLE_SECONDS)
    idle = doorward.megabytes()
    flooded = doorward.check("Flooded", cookie)
    flooded.verify()
    for _ in range(run.rounds):
        flood.measure(flooded)
    peak = doorward.megabytes()["VmHWM"]
    idle_part, peak_part = (
        f"RssAnon {size:.1f} MB" for size in (idle["RssAnon"], flood.peak_rss_anon)
    )
    figures = [
        Figure("Memory, idle after a sign-in (VmRSS)", idle_part, idle["VmRSS"], " MB", 25, 12),
        Figure("Memory, peak in the flood (VmHWM)", peak_part, peak, " MB", 128, 64),
    ]
    return Result(figures, [str(flooded), str(flood)])
