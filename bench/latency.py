#!/usr/bin/env python3
"""Measures how late the daemon's ticks are, beside cyclictest, idle and under stress-ng.

The two take turns on one CPU, at one priority and period, so they meet the same machine and do
not disturb each other. Meanwhile the daemon plans random actions and serves a listener.
"""

import argparse
import contextlib
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

# The paper's robot.
CONFIG = Path(__file__).resolve().parents[1] / "config" / "ace.yaml"
PERIOD_US = 1000
STEP_SECONDS = 0.032
ACTION_SIZE = 16

# As /run is. On a disk, write-back would make the ring's pages fault.
IN_MEMORY = "/dev/shm"
PRIORITY = 80
CPU = max(os.sched_getaffinity(0))
HISTOGRAM_US = 100_000
STRESSORS = ("--cpu", 0, "--switch", 1, "--io", 1, "--vm", 1, "--vm-bytes", "256M")
# stress-ng disturbs most as it starts, which would count against whichever program goes first.
SETTLE_SECONDS = 2
# Beyond its turn, any process is ended after this long, even if this script has been killed.
GRACE_SECONDS = 20


@dataclass
class Lateness:
    """In µs. `counts` has the wake-ups of each bucket, by its upper end."""

    counts: Counter[float] = field(default_factory=Counter)
    worst: float = 0

    def add(self, counts: dict[float, int], worst: float) -> None:
        self.counts.update(counts)
        self.worst = max(self.worst, worst)

    def quantile(self, fraction: float) -> float:
        remaining = fraction * self.counts.total()
        for end, count in sorted(self.counts.items()):
            remaining -= count
            if remaining <= 0:
                return min(end, self.worst)
        return self.worst


def limited(seconds: float, *command: object) -> list[str]:
    return [str(word) for word in ("timeout", "--kill-after=5", seconds + GRACE_SECONDS, *command)]


@contextlib.contextmanager
def background(
    seconds: float, *command: object, log: IO[str] | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(
        limited(seconds, *command), stdout=subprocess.DEVNULL, stderr=log
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def time_cyclictest(lateness: Lateness, seconds: int, directory: Path) -> None:
    report = directory / "cyclictest.json"
    # With --default-system it leaves power management alone, as the daemon does.
    options = f"""--quiet --default-system --mlockall --threads=1 --affinity={CPU}
        --priority={PRIORITY} --interval={PERIOD_US} --duration={seconds}
        --histogram={HISTOGRAM_US}"""
    command = limited(seconds, "cyclictest", *options.split(), f"--json={report}")
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        sys.exit(f"cyclictest failed:\n{result.stderr}")
    thread = json.loads(report.read_text())["thread"]["0"]
    # It rounds down to whole microseconds.
    counts = {int(start) + 1.0: count for start, count in thread["histogram"].items()}
    counts[float("inf")] = thread["cycles"] - sum(counts.values())
    lateness.add(counts, thread["max"])


def time_daemon(lateness: Lateness, seconds: int, directory: Path, build: Path) -> None:
    config = directory / "robot.yaml"
    realtime = f"{{tick_priority: {PRIORITY}, tick_cpus: {CPU}, required: true}}"
    config.write_text(f"{CONFIG.read_text()}\ndaemon: {{realtime: {realtime}}}\n")
    actions = "\n".join(
        ",".join(str(random.uniform(-1, 1)) for _ in range(ACTION_SIZE))
        for _ in range(round(seconds / STEP_SECONDS))
    )
    place = ("--runtime-dir", directory)
    status = limited(0, build / "faoc", "status", "--json", *place)
    log = directory / "faocd.log"
    with (
        log.open("w") as file,
        background(seconds, build / "faocd", "-c", config, *place, log=file) as daemon,
    ):
        while subprocess.run(status, capture_output=True).returncode:
            if daemon.poll() is not None:
                sys.exit(f"{log.read_text()}faocd did not start. Real time needs root, or rlimits.")
            time.sleep(0.05)
        with background(seconds, build / "faoc", "listen", *place):
            send = limited(seconds, build / "faoc", "send", *place, "-")
            subprocess.run(send, input=actions, text=True, check=True, stdout=subprocess.DEVNULL)
            histogram = json.loads(subprocess.check_output(status))["tick_lateness_us"]
    lateness.add(dict(histogram["buckets"]), histogram["max"])


def compare(load: str, options: argparse.Namespace) -> None:
    ours, theirs = Lateness(), Lateness()
    for _ in range(options.rounds):
        with tempfile.TemporaryDirectory(dir=IN_MEMORY) as name, contextlib.ExitStack() as stack:
            stress = None
            if load == "stress":
                command = ("stress-ng", "--quiet", "--temp-path", name, *STRESSORS)
                stress = stack.enter_context(background(3 * options.seconds, *command))
                time.sleep(SETTLE_SECONDS)
            time_daemon(ours, options.seconds, Path(name), options.build)
            time_cyclictest(theirs, options.seconds, Path(name))
            if stress and stress.poll() is not None:
                sys.exit("stress-ng ended early, so these figures would not be under load.")
    for program, lateness in (("faocd", ours), ("cyclictest", theirs)):
        figures = "".join(f"{lateness.quantile(share):10.1f}" for share in (0.5, 0.99, 0.999))
        print(f"{load:8}{program:12}{lateness.counts.total():10}{figures}{lateness.worst:10.1f}")
    print(f"{load:8}p99 ratio {ours.quantile(0.99) / theirs.quantile(0.99):32.2f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--seconds", type=int, default=10, help="of each turn")
    parser.add_argument("--rounds", type=int, default=3, help="turns of each, under each load")
    options = parser.parse_args()
    if options.seconds < 1 or options.rounds < 1:
        parser.error("--seconds and --rounds must be at least 1")
    headings = ("wake-ups", "p50 µs", "p99 µs", "p99.9 µs", "worst µs")
    print(f"{'load':8}{'program':12}" + "".join(f"{heading:>10}" for heading in headings))
    for load in ("idle", "stress"):
        compare(load, options)


if __name__ == "__main__":
    main()
