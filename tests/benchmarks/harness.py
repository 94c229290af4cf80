"""Timing and reporting for the benchmark."""

import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np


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


def duration(seconds):
    for unit, size in [("s", 1), ("ms", 1e-3), ("µs", 1e-6)]:
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def figure(ratio):
    return f"{ratio:.0f}" if ratio >= 10 else f"{ratio:.2f}"


@dataclass
class Row:
    """One line of the report, from the times of both sides in each round."""

    HEADER = "| Work | cdslib | Baseline | Ratio | Range |\n|---|--:|---|---|---|"

    work: str
    ours: np.ndarray
    baseline: str
    theirs: np.ndarray
    is_a_cost: bool = False
    """Whether the baseline does less than we do, so that the ratio says how much more we take."""

    def __str__(self):
        ratios, kind = np.divide(self.theirs, self.ours), "as fast"
        if self.is_a_cost:
            ratios, kind = 1 / ratios, "that"
        cells = [
            self.work,
            duration(np.median(self.ours)),
            f"{self.baseline}: {duration(np.median(self.theirs))}",
            f"{figure(np.median(ratios))} times {kind}",
            f"{figure(ratios.min())} to {figure(ratios.max())}",
        ]
        return f"| {' | '.join(cells)} |"
