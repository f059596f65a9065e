"""Prints the table, the raw figures, and the machine that they were measured on."""

import json
import os
import platform
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .peers import NGINX
from .run import BENCH_DIR, Run


@dataclass
class Figure:
    what: str
    basis: str
    value: float
    unit: str
    must: float | None
    aim: float | None
    higher_is_better: bool = False

    def verdict(self, goal: float | None, miss: str) -> str:
        if goal is None:
            return ""
        is_met = self.value >= goal if self.higher_is_better else self.value <= goal
        return f"{goal:g}{self.unit} {'met' if is_met else miss}"

    def cells(self) -> list[str]:
        value = f"{self.value:.{2 if self.value < 10 else 1}f}{self.unit}"
        goals = [self.verdict(self.must, "MISSED"), self.verdict(self.aim, "not met")]
        return [self.what, self.basis, value, *goals]


@dataclass
class Result:
    figures: list[Figure]
    raw: list[str]


def version(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, timeout=30)
    found = re.search(r"\d+\.\d+\.\d+", done.stdout + done.stderr)
    return found[0] if found else "unknown"


def machine(run: Run) -> list[str]:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    tools = {
        "Doorward": version(run.binary, "--version"),
        "nginx": version(NGINX, "-v"),
        "wrk": version("wrk", "--version"),
        "Node.js": version("node", "--version"),
        **json.loads((BENCH_DIR / "better-auth" / "package.json").read_text())["dependencies"],
    }
    return [
        f"CPU: {model[1] if model else platform.machine()}, {os.cpu_count()} cores; "
        f"Linux {platform.release()}",
        "Tools: " + ", ".join(f"{name} {number}" for name, number in tools.items()),
        f"Binary: {run.binary}",
        f"Medians of {run.rounds} rounds of {run.seconds} s; server on core {run.server_core}, "
        f"load on core {run.load_core}. KB and MB are powers of ten.",
    ]


def show(run: Run, results: dict[str, Result]) -> None:
    table = [["Row", "What", "From", "Result", "Must", "Aim"]]
    table += [[name, *each.cells()] for name, result in results.items() for each in result.figures]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    for cells in table:
        print("|", " | ".join(map(str.ljust, cells, widths)), "|")
    for name, result in results.items():
        print(f"\n{name}", *result.raw, sep="\n  ")
    print("", *machine(run), sep="\n")
