"""The simulation engine: blocks of paths on threads, and estimates with their errors."""

from __future__ import annotations

import math
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import reduce
from typing import TypedDict, TypeVar

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence
from numpy.typing import ArrayLike

from cdslib import _checks as check
from cdslib._blas import one_blas_thread
from cdslib._checks import FloatArray
from cdslib._record import Record

#: Paths on one random stream, so this is part of what a seed means. A block is usually one stream.
BLOCK = 16_384
_MOST_STORED = 250_000_000

T = TypeVar("T")


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Record):
    """A simulated value with its standard error, which covers noise and not time-step bias."""

    value: FloatArray
    error: FloatArray
    paths: int

    def __str__(self) -> str:
        value = np.array2string(np.asarray(self.value), precision=8)
        return f"{value} ± {np.array2string(np.asarray(self.error), precision=8)}"


class Draws:
    """The random numbers of one block. Each call gives one number per path.

    The paths take theirs from each stream in turn, in runs of `length`. With antithetic pairs, the
    second half of the paths mirrors the first.
    """

    def __init__(self, streams: list[Generator], length: int, size: int, antithetic: bool) -> None:
        self.generator, self.size, self.antithetic = streams[0], size, antithetic
        self._streams, self._length = streams, length

    def _fresh(self, law: Callable[..., object]) -> FloatArray:
        """A variate for each path or, with antithetic pairs, for each pair."""
        share = 2 if self.antithetic else 1
        values, length = np.empty(self.size // share), self._length // share
        for k, stream in enumerate(self._streams):
            law(stream, out=values[k * length : (k + 1) * length])
        return values

    def normal(self) -> FloatArray:
        """Standard normal variates."""
        if not self.antithetic:
            return self._fresh(Generator.standard_normal)
        half = self._fresh(Generator.standard_normal)
        return np.concatenate([half, -half])

    def exponential(self) -> FloatArray:
        """Exponential variates of mean one."""
        if not self.antithetic:
            return self._fresh(Generator.standard_exponential)
        half = np.maximum(self._fresh(Generator.random), 2.0**-54)
        return -np.concatenate([np.log(half), np.log1p(-half)])


@dataclass(frozen=True)
class Moments:
    """Sample means and covariances of several quantities, which merge across blocks."""

    count: int
    mean: FloatArray
    scatter: FloatArray  # sums of products of deviations from the means
    paths: int
    fitted: int = 1  # degrees of freedom used up

    @classmethod
    def of(cls, samples: FloatArray, paths: int) -> Moments:
        """Moments of `samples`, of shape (quantities, count)."""
        mean = samples.mean(axis=1)
        if not np.isfinite(mean).all():
            raise ValueError("a simulated path gave NaN or infinity; check the model and payoff")
        deviations = samples - mean[:, np.newaxis]
        return cls(samples.shape[1], mean, deviations @ deviations.T, paths)

    def __add__(self, other: Moments) -> Moments:
        count, gap = self.count + other.count, other.mean - self.mean
        between = np.outer(gap, gap) * (self.count * other.count / count)
        mean = self.mean + gap * (other.count / count)
        return Moments(
            count, mean, self.scatter + other.scatter + between, self.paths + other.paths
        )

    def controlled(self, known: ArrayLike) -> Moments:
        """Regress out the last quantities, whose true means are `known`, and drop them."""
        known = check.finite("controls", known).ravel()
        k = self.mean.size - known.size
        if k < 1:
            raise ValueError(f"controls has {known.size} means, which leaves nothing to estimate")
        scale = np.sqrt(np.diag(self.scatter)[k:])
        # A control that is constant to rounding carries no information.
        varies = scale > 1e-13 * np.sqrt(self.count) * np.abs(self.mean[k:])
        scale = np.where(varies, scale, np.inf)
        cross = self.scatter[k:, :k] / scale[:, np.newaxis]
        correlation = self.scatter[k:, k:] / np.outer(scale, scale)
        slopes, _, rank, _ = np.linalg.lstsq(correlation, cross, rcond=1e-11)
        if self.count <= 1 + rank:
            raise ValueError(f"paths must be well above the {rank} controls; got {self.paths}")
        mean = self.mean[:k] - ((self.mean[k:] - known) / scale) @ slopes
        scatter = self.scatter[:k, :k] - cross.T @ slopes
        scatter += 1e-14 * np.diag(np.diag(self.scatter)[:k])  # what the subtraction cannot resolve
        return Moments(self.count, mean, scatter, self.paths, 1 + int(rank))

    def _error(self, scatter: FloatArray) -> FloatArray:
        return np.sqrt(np.maximum(scatter, 0) / (self.count - self.fitted) / self.count)

    def estimate(self, shape: tuple[int, ...] = (-1,), rows: slice = slice(None)) -> Estimate:
        """The means of these `rows`, arranged in `shape`."""
        error = self._error(np.diag(self.scatter)[rows])
        return Estimate(self.mean[rows].reshape(shape)[()], error.reshape(shape)[()], self.paths)

    def ratio(self) -> Estimate:
        """The first mean over the second, with the error of the ratio by the delta method."""
        if self.mean[1] == 0:
            raise ValueError("the denominator was zero on every path; use more paths")
        value = self.mean[0] / self.mean[1]
        gradient = np.array([1, -value]) / self.mean[1]
        return Estimate(value, self._error(gradient @ self.scatter[:2, :2] @ gradient), self.paths)


class Options(TypedDict, total=False):
    """The keywords of `Simulation`, which every function that simulates accepts."""

    paths: int
    seed: int | None
    step: float
    scheme: str | None
    antithetic: bool
    threads: int | None
    progress: bool
    allow_negative: bool


@dataclass(frozen=True)
class Simulation:
    """The settings that every simulating function takes as keywords.

    Parameters
    ----------
    paths : int
        Number of paths. They run in blocks, so the memory of an estimate does not grow with it.
    seed : int, optional
        A seed gives the same result for any number of threads. By default each run differs.
    step : float
        Longest time step, in years.
    scheme : str, optional
        How to take a step. For CIR factors: ``"quadratic"`` (the default, valid for all
        parameters), ``"implicit"``, ``"explicit"`` or ``"exact"``. For HJM curves:
        ``"martingale"`` (the default) or ``"euler"``.
    antithetic : bool
        Pair each path with its mirror image. Both count towards `paths`.
    threads : int, optional
        By default one per core, up to eight.
    progress : bool
        Draw a progress bar on standard error.
    allow_negative : bool
        Draw default times even from an intensity that goes negative, with a
        `NegativeIntensityWarning`. They come sooner than the survival curve says, so by default
        that is refused.

    Notes
    -----
    The ``"quadratic"`` step is the quadratic-exponential one of Andersen (2008), ``"implicit"`` is
    from Brigo and Alfonsi (2005), and ``"explicit"`` is the Explicit(0) of Alfonsi (2005). Jumps
    come at their own times, as in Mikulevicius and Platen (1988). For control variates, see
    Glasserman (2004).

    Examples
    --------
    The mean of exp(Z), with Z itself as a control variate:

    >>> def sample(draws):
    ...     z = draws.normal()
    ...     return [np.exp(z), z]
    >>> estimate = Simulation(paths=100_000, seed=1).mean(sample, controls=[0.0])
    >>> print(abs(estimate.value - np.exp(0.5)) < 4 * estimate.error)
    [ True]
    """

    paths: int = 100_000
    seed: int | None = None
    step: float = 1 / 24
    scheme: str | None = None
    antithetic: bool = False
    threads: int | None = None
    progress: bool = False
    allow_negative: bool = False

    def __post_init__(self) -> None:
        check.assign(
            self,
            paths=check.count("paths", self.paths),
            step=check.scalar("step", check.positive("step", self.step)),
            seed=None if self.seed is None else check.count("seed", self.seed, 0),
            threads=None if self.threads is None else check.count("threads", self.threads),
        )
        for name in ("antithetic", "progress", "allow_negative"):
            check.flag(name, getattr(self, name))
        if self.antithetic and self.paths % 2:
            raise ValueError(f"paths must be even for antithetic pairs; got {self.paths}")

    def mean(self, sample: Callable[[Draws], ArrayLike], controls: ArrayLike = ()) -> Estimate:
        """Estimate the mean of what `sample` returns: one row per quantity, one column per path.

        `sample` receives an object with ``size``, ``normal()`` and ``exponential()``. Its last
        rows are used as control variates if `controls` gives their true means.
        """
        return moments(self, sample, controls).estimate()


@one_blas_thread()
def moments(
    simulation: Simulation,
    sample: Callable[[Draws], ArrayLike],
    controls: ArrayLike = (),
    length: int = BLOCK,
    streams: int = 1,
) -> Moments:
    """As `Simulation.mean`, keeping the covariances."""
    check.count("paths", simulation.paths, 4 if simulation.antithetic else 2)

    def summarise(draws: Draws) -> Moments:
        samples = np.asarray(sample(draws), dtype=float)
        if samples.shape[-1:] != (draws.size,):
            raise ValueError(f"sample must return one column per path; got {samples.shape}")
        samples = samples.reshape(-1, draws.size)
        if simulation.antithetic:  # pairs, not paths, are independent
            samples = samples.reshape(len(samples), 2, -1).mean(axis=1)
        return Moments.of(samples, draws.size)

    total = reduce(Moments.__add__, run_blocks(simulation, summarise, length, streams))
    return total.controlled(controls) if np.size(controls) else total


def run_blocks(
    simulation: Simulation, work: Callable[[Draws], T], length: int, streams: int = 1
) -> Iterator[T]:
    """Yield the result of `work` on each block, in order, with few blocks in flight.

    A block has so many random `streams`, and each serves `length` paths.
    """
    entropy, block = SeedSequence(simulation.seed).entropy, length * streams
    blocks = -(-simulation.paths // block)
    threads = min(simulation.threads or min(os.cpu_count() or 1, 8), blocks)

    def run(index: int) -> T:
        keys = range(index * streams, (index + 1) * streams)
        own = [Generator(SFC64(SeedSequence(entropy, spawn_key=(key,)))) for key in keys]
        size = min(block, simulation.paths - index * block)
        return work(Draws(own, length, size, simulation.antithetic))

    for index, result in enumerate(_in_order(run, blocks, threads)):
        if simulation.progress:
            _draw_bar(index + 1, blocks)
        yield result


@one_blas_thread()
def stored(
    simulation: Simulation,
    work: Callable[[Draws], FloatArray],
    shape: tuple[int, ...],
    block: int = BLOCK,
) -> FloatArray:
    """What `work` keeps of every path: an array of this `shape`, and then an axis of paths."""
    if (size := math.prod(shape) * simulation.paths) > _MOST_STORED:
        raise ValueError(
            f"the paths would take {size:,} numbers, past the limit of {_MOST_STORED:,}; "
            "keep fewer paths or times, or call again with another seed"
        )
    kept = np.empty((*shape, simulation.paths))
    for index, result in enumerate(run_blocks(simulation, work, block)):
        kept[..., index * block : (index + 1) * block] = result
    return kept


def _in_order(run: Callable[[int], T], count: int, threads: int) -> Iterator[T]:
    """Yield ``run(0)``, ``run(1)`` and so on, working a little ahead on other threads.

    With one thread, or where none can start, as in a browser, the caller's does the work.
    """
    done = 0
    if threads > 1:
        with ThreadPoolExecutor(threads) as pool:
            queue: deque[Future[T]] = deque()
            for index in range(count):
                try:
                    queue.append(pool.submit(run, index))
                except RuntimeError:  # can't start new thread
                    break
                if len(queue) > 2 * threads:
                    yield queue.popleft().result()
                    done += 1
            for future in queue:
                yield future.result()
                done += 1
    yield from map(run, range(done, count))


def _draw_bar(done: int, total: int) -> None:
    bar = "#" * (30 * done // total)
    end = "\n" if done == total else ""
    print(f"\r[{bar:<30}] {done / total:4.0%}", end=end, file=sys.stderr, flush=True)
