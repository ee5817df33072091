"""Times `memg step` from a cold start: a new process for every call, as under cron.

python benchmarks/live.py [--site SITE] [--method M] [--repeats N]
"""

import argparse
import json
import os
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from cosim.live.hours import MOST_HOURS_CAUGHT_UP
from cosim.storage.journal import JOURNAL_FILE, Journal

START, HOUR = pd.Timestamp("2016-01-18", tz="UTC"), pd.Timedelta(hours=1)
HOURS_A_YEAR = 8760
TARGET_S = 15


class Operator:
    """Calls `memg step` on one state folder, with a policy cache that starts empty."""

    def __init__(self, site: str, method: str, scratch: Path) -> None:
        self.state, self.hour = scratch / "state", START - HOUR
        self._words = [sys.executable, "-m", "memg", "step", site, "--method", method]
        self._environment = os.environ | {"MEMG_CACHE": str(scratch / "cache")}

    def call(self, hours_later: int = 1) -> tuple[float, float]:
        """Seconds on the clock, and of CPU."""
        self.hour += hours_later * HOUR
        measurements = json.dumps({"time": self.hour.isoformat(), "bs_kwh": 800, "load_kw": 600})
        began_s, cpu_before_s = time.perf_counter(), children_cpu_s()
        result = subprocess.run(
            [*self._words, "--state", str(self.state)],
            input=measurements.encode(),
            capture_output=True,
            env=self._environment,
        )
        if result.returncode not in (0, 3):
            sys.exit(result.stderr.decode())
        return time.perf_counter() - began_s, children_cpu_s() - cpu_before_s

    def age_by_a_year(self) -> None:
        """Copy the newest hour over and over. Only the size of the history matters here."""
        with Journal.open(self.state) as journal:
            [record] = journal.records(self.hour)
            checkpoint, answer = str(journal.checkpoint()), journal.answer(self.hour)
            for _ in range(HOURS_A_YEAR):
                self.hour += HOUR
                copy = record.model_copy(update={"time": self.hour.to_pydatetime()})
                journal.append(copy, checkpoint, answer)


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def report(label: str, timings: list[tuple[float, float]]) -> None:
    clock_s, cpu_s = map(statistics.median, zip(*timings, strict=True))
    print(f"{label:<38} {clock_s:5.1f} s, of CPU {cpu_s:5.1f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--site", default="paper", help="a bundled site")
    parser.add_argument("--method", default="mpc-adp")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    repeats = range(arguments.repeats)
    with TemporaryDirectory() as scratch:
        operator = Operator(arguments.site, arguments.method, Path(scratch))
        report("The first call, with an empty cache", [operator.call()])
        report(f"The next hour (target: {TARGET_S} s)", [operator.call() for _ in repeats])
        report("The same hour again", [operator.call(0) for _ in repeats])
        report("After a missed week", [operator.call(MOST_HOURS_CAUGHT_UP + 1)])
        operator.age_by_a_year()
        size_mb = (operator.state / JOURNAL_FILE).stat().st_size / 1e6
        report(f"With a year of history ({size_mb:.0f} MB)", [operator.call() for _ in repeats])


if __name__ == "__main__":
    main()
