"""Timing and reporting for the benchmark."""

import subprocess
import sys
import time
from dataclasses import dataclass


def best_times(*calls, rounds=5):
    """The shortest time of each call. They take turns, so that a busy spell hits all alike."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for i, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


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


@dataclass
class Row:
    """One line of the report. `ratio` must be at least, or at most, `target`."""

    work: str
    ours: str
    baseline: str
    ratio: float
    target: float
    at_least: bool

    @classmethod
    def faster(cls, work, ours, baseline, theirs, target):
        return cls(
            work, duration(ours), f"{baseline}: {duration(theirs)}", theirs / ours, target, True
        )

    @classmethod
    def within(cls, work, ours, baseline, theirs, target):
        return cls(
            work, duration(ours), f"{baseline}: {duration(theirs)}", ours / theirs, target, False
        )

    def __str__(self):
        met = self.ratio >= self.target if self.at_least else self.ratio <= self.target
        ratio = f"{self.ratio:.0f}" if self.ratio >= 10 else f"{self.ratio:.2f}"
        result = f"{ratio} times {'faster' if self.at_least else 'that'}"
        target = (
            f"{'≥' if self.at_least else '≤'} {self.target:g}, {'met' if met else '**missed**'}"
        )
        return f"| {self.work} | {self.ours} | {self.baseline} | {result} | {target} |"
