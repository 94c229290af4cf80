"""Timing and reporting for the benchmark."""

import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]


def timings(*calls, rounds=5):
    """Each call's time in every round. They take turns, so that a busy spell hits all alike."""
    seconds = np.empty((len(calls), rounds))
    for turn in range(rounds):
        for i, call in enumerate(calls):
            start = time.perf_counter()
            call()
            seconds[i, turn] = time.perf_counter() - start
    return seconds


def python(code):
    """Run `code` in a fresh interpreter and return what it prints."""
    return subprocess.check_output(
        [sys.executable, "-c", code], text=True, stderr=subprocess.DEVNULL
    )


def measure(setup, call):
    """Seconds that `call` takes in a fresh interpreter, and that interpreter's peak megabytes."""
    if sys.platform == "linux":  # there, getrusage would count the parent's memory too
        peak = "[s.split()[1] for s in open('/proc/self/status') if 'VmHWM' in s][0]"
    else:
        peak = "__import__('resource').getrusage(0).ru_maxrss // 1024"
    timed = f"start = time.perf_counter()\n{call}\nprint(time.perf_counter() - start, {peak})"
    seconds, kilobytes = python(f"import time\n{setup}\n{timed}").split()[-2:]
    return float(seconds), int(kilobytes) / 1024


class NoHistoryError(Exception):
    """This copy of the project lacks the commit of a baseline."""


@contextmanager
def release(commit):
    """A folder with the project as it was at a commit."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        raise NoHistoryError
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield folder


def duration(seconds):
    for unit, size in [("s", 1), ("ms", 1e-3), ("µs", 1e-6)]:
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def figure(ratio):
    return f"{ratio:.0f}" if ratio >= 10 else f"{ratio:.2f}"


@dataclass
class Row:
    """One line of the report, from the times of both sides in each round.

    The median of the rounds' ratios must be at least, or at most, `target`.
    """

    HEADER = "| Work | cdslib | Baseline | Ratio | Range | Target |\n|---|--:|---|---|---|---|"

    work: str
    ours: np.ndarray
    baseline: str
    theirs: np.ndarray
    target: float
    at_least: bool

    @classmethod
    def faster(cls, work, ours, baseline, theirs, target):
        return cls(work, ours, baseline, theirs, target, at_least=True)

    @classmethod
    def within(cls, work, ours, baseline, theirs, target):
        return cls(work, ours, baseline, theirs, target, at_least=False)

    def __str__(self):
        if self.at_least:
            ratios, kind, sign = np.divide(self.theirs, self.ours), "as fast", "≥"
            met = np.median(ratios) >= self.target
        else:
            ratios, kind, sign = np.divide(self.ours, self.theirs), "that", "≤"
            met = np.median(ratios) <= self.target
        # Round away from the target's side, so that a miss never prints as the target itself.
        ratio = (np.floor if self.at_least else np.ceil)(100 * np.median(ratios)) / 100
        cells = [
            self.work,
            duration(np.median(self.ours)),
            f"{self.baseline}: {duration(np.median(self.theirs))}",
            f"{figure(ratio)} times {kind}",
            f"{figure(ratios.min())} to {figure(ratios.max())}",
            f"{sign} {self.target:g}, {'met' if met else '**missed**'}",
        ]
        return f"| {' | '.join(cells)} |"
