"""What the sections share: running programs, and writing Markdown."""

import json
import os
import re
import subprocess
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parents[2]
TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
COMMAND = "cargo build --release --workspace"

T = TypeVar("T")
Row = dict[str, Any]


@dataclass
class Bench:
    peers: Path
    trial: bool

    def pick(self, real: T, trial: T) -> T:
        return trial if self.trial else real

    def run(self, script: str) -> str:
        """The output of a bash script. It finds `fermat-mul`, `$GMP` and `$FLINT`, and no FERMAT_* setting."""
        environment = {name: value for name, value in os.environ.items() if not name.startswith("FERMAT_")}
        environment["PATH"] = f"{TARGET / 'release'}:{environment['PATH']}"
        environment.update(GMP=f"{self.peers}/lib/libgmp.so", FLINT=f"{self.peers}/lib/libflint.so")
        command = ["bash", "-eo", "pipefail", "-c", script]
        return subprocess.run(command, cwd=ROOT, env=environment, check=True, capture_output=True, text=True).stdout

    def json(self, arguments: str) -> dict[str, list[Row]]:
        """The tables of `fermat-mul bench`."""
        return dict(json.loads(self.run(f"fermat-mul bench {arguments} --format json")))

    def seconds(self, script: str) -> float:
        return stopwatch(lambda: self.run(script))[0]

    @cached_property
    def machine(self) -> str:
        facts = {row["name"]: row["value"] for row in self.json("phases --sizes 6 --seconds 0")["machine"]}
        return f"{facts['processor']}, {os.cpu_count()} cores, `{facts['back end'].split(',')[0]}`"

    def caption(self, section: str) -> str:
        return f"{self.machine}; by `scripts/figures {section}`."


# A section gives the text for the marker of its own name, or the texts for several markers.
Section = Callable[[Bench], str | dict[str, str]]
SECTIONS: dict[str, tuple[Section, tuple[str, ...]]] = {}


def section(*builds: str) -> Callable[[Section], None]:
    """Makes a function a section. The shell commands `builds` run before any timing starts."""
    return lambda function: SECTIONS.update({function.__name__: (function, builds)})


def stopwatch(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def figure(value: float) -> str:
    """Two significant digits, or all those before the point."""
    return f"{value:.0f}" if value >= 9.95 else f"{value:#.2g}"


def duration(seconds: float) -> str:
    unit, size = next(unit for unit in [("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)] if seconds >= unit[1])
    return f"{figure(seconds / size)} {unit}"


def table(heading: Iterable[str], rows: Iterable[Iterable[str | float]]) -> str:
    heading = list(heading)
    lines = [[cell if isinstance(cell, str) else figure(cell) for cell in row] for row in [heading, *rows]]
    top, *body = ("| " + " | ".join(line) + " |" for line in lines)
    return "\n".join([top, "|" + "---|" * len(heading), *body])


def tables_in(text: str) -> list[str]:
    """The Markdown tables in a program's output."""
    return [found.rstrip() for found in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE)]
