"""The states of both factors until a horizon, and the pricing equation on them."""

from functools import lru_cache

import numpy as np

from cdslib._checks import FloatArray
from cdslib._special import decay_integral
from cdslib.methods.adi import Adi
from cdslib.methods.axes import PLAIN, REACH, SHARP, Axis, SquareRootAxis
from cdslib.methods.induction import AT_NODES
from cdslib.methods.stencils import interpolation, lagrange
from cdslib.models.cir import Cir
from cdslib.models.gaussian import Gaussian, state_covariance
from cdslib.models.ssrd import Ssrd

#: Models that differ only in their correlation, their curves or their other factor share an axis.
_square_root_axis = lru_cache(8)(SquareRootAxis)
#: The correlation below which two square-root factors may lie along a thin ridge.
_RIDGE = -2 / 3
#: Today's state and those beside it, in standard deviations of either factor.
_BESIDE = np.array([0, -0.04, 0.04])


class FactorGrid:
    """Values are matrices, with the rate's factor x down and the intensity's factor y across."""

    axes: tuple[Axis, Axis]
    today: FloatArray
    """The weight of each node in a value at today's state."""
    near_today: FloatArray
    """The same, stacked with those for a state on either side.

    Two grids that are both too coarse may agree by chance in one state, but hardly in three.
    """

    @staticmethod
    def of(model: Ssrd | Gaussian, points: int, horizon: float, kinks: bool) -> "FactorGrid":
        """The grid that suits the model. For values with no `kinks`, its nodes stay in place."""
        if isinstance(model, Gaussian):
            return _GaussianGrid(model, points, horizon)
        return _SquareRootGrid(model, points, horizon, kinks)

    def factors(self, t: float, offsets: FloatArray = AT_NODES) -> tuple[FloatArray, FloatArray]:
        """x, as a column, and y at the nodes, or these fractions of a gap above them."""
        raise NotImplementedError

    def y(self, t: float) -> FloatArray:
        """y at the nodes, which every step needs."""
        raise NotImplementedError

    def solver(self, t: float) -> Adi:
        """That for a step whose middle is `t`."""
        raise NotImplementedError

    def step(self, values: FloatArray, start: float, end: float) -> FloatArray:
        """Values at the `start` of a step from those at its `end`, discounted at x + y."""
        return self.solver((start + end) / 2).step(values, end - start)

    def _nodes_of(self, t: float, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        raise NotImplementedError

    def values_at(self, values: FloatArray, t: float, x: FloatArray, y: FloatArray) -> FloatArray:
        """Solutions at the `factors` of another grid."""
        down, across = self._nodes_of(t, x, y)
        values = interpolation(self.axes[0].nodes, down.ravel()) @ values
        columns, weights = lagrange(self.axes[1].nodes, across)
        return (values[..., np.arange(x.size)[:, None, None], columns] * weights).sum(axis=-1)

    def _place_today(self, *starts: FloatArray) -> None:
        x, y = (interpolation(axis.nodes, at) for axis, at in zip(self.axes, starts, strict=True))
        self.near_today = x[:, :, np.newaxis] * y[:, np.newaxis, :]
        self.today = self.near_today[0]


class _SquareRootGrid(FactorGrid):
    """Along a ridge the factors' noises all but cancel in a price, and a kink stays sharp.

    No turn of the axes would follow it, since they must end where a factor is zero. So they get
    more detail instead, and steps that are less implicit.
    """

    axes: tuple[SquareRootAxis, SquareRootAxis]

    def __init__(self, model: Ssrd, points: int, horizon: float, kinks: bool) -> None:
        processes = model.rate.process, model.intensity.process
        is_sharp = kinks and model.rho < _RIDGE and all(p.vol for p in processes)

        def axis(p: Cir) -> SquareRootAxis:
            if kinks and p.has_jumps:  # which draw the nodes away from the kink
                return _square_root_axis(p, round(1.5 * points), horizon, kinks)
            return _square_root_axis(p, points, horizon, kinks, SHARP if is_sharp else PLAIN)

        x, y = map(axis, processes)
        if model.rho > 0.9 and x.piles_at_zero and y.piles_at_zero:
            _refuse_the_corner(*processes, least=0.2 if kinks else 0.13)
        self.axes, self._rho = (x, y), model.rho
        # The drift crosses about speed × points gaps a year.
        crossings = points * max(0.1, *(p.speed for p in processes))
        self._short = 0.8 / crossings if is_sharp else 0.0
        self._place_today(x.start(_BESIDE), y.start(_BESIDE))
        # If nodes travel, the equation changes with time, and is held over each of these spells.
        is_steady = not any(axis.travels and axis.process.vol for axis in self.axes)
        self._spell = horizon / (1 if is_steady else points // 2)
        self._held: tuple[float, Adi] | None = None

    def factors(self, t: float, offsets: FloatArray = AT_NODES) -> tuple[FloatArray, FloatArray]:
        x, y = (axis.states(t, offset) for axis, offset in zip(self.axes, offsets, strict=True))
        return x[..., np.newaxis], y[..., np.newaxis, :]

    def y(self, t: float) -> FloatArray:
        return self.axes[1].states(t)

    def solver(self, t: float) -> Adi:
        spell = t // self._spell
        if not (self._held and self._held[0] == spell):
            self._held = spell, self._solver((spell + 0.5) * self._spell)
        return self._held[1]

    def _solver(self, t: float) -> Adi:
        x, y = self.axes
        along, cross = (x.generator(t), y.generator(t)), (self._rho * x.noise(t), y.noise(t))
        return Adi(along, cross, self._short)

    def step(self, values: FloatArray, start: float, end: float) -> FloatArray:
        x, y = self.axes
        return super().step(values, start, end) * (x.decay(start, end) * y.decay(start, end))

    def _nodes_of(self, t: float, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        return x - self.axes[0].shift(t), y - self.axes[1].shift(t)


def _refuse_the_corner(x: Cir, y: Cir, least: float) -> None:
    """Factors that keep reaching zero together make a price singular there, on every grid.

    The error passes 1% where their Feller ratios add up to about `least`.
    """
    if sum(2 * p.speed * p.mean / p.vol**2 for p in (x, y)) < least:
        raise ValueError(
            "above rho=0.9 no grid converges for two factors this far past the Feller condition; "
            "lower rho or a vol, or use simulate_claims, or for a Cds simulate_par_spread"
        )


class _GaussianGrid(FactorGrid):
    """The second axis is z = y - βx, the part of y that x does not explain at the horizon.

    Strongly correlated factors lie along a thin ridge, which would fall between the nodes of y.
    """

    def __init__(self, model: Gaussian, points: int, horizon: float) -> None:
        a, b = speeds = model.rate.speed, model.intensity.speed
        vols = np.array([model.rate.vol, model.intensity.vol])
        noise = np.outer(vols, vols) * [[1, model.rho], [model.rho, 1]]
        t = np.linspace(0, horizon, 17)
        spans = np.array([[decay_integral(i + j, t) for j in speeds] for i in speeds])
        # Discounting drags a factor's weight down, by its covariance with the integral of x + y.
        drags = np.array([[state_covariance(i, j, t) for j in speeds] for i in speeds])
        covariance, drag = noise[..., np.newaxis] * spans, np.einsum("ij,ijt->it", noise, drags)
        beta = self._beta = covariance[0, 1, -1] / (covariance[0, 0, -1] or 1)

        shear = np.array([[1, 0], [-beta, 1]])  # from (x, y) to (x, z)
        variances = np.einsum("ki,ijt,kj->kt", shear, covariance, shear).max(axis=1)
        variances[1] *= variances[1] > 1e-12 * covariance[1, 1, -1]  # x may explain all of y
        x, z = self.axes = (
            _normal_axis(-(shear @ drag)[0], variances[0], points),
            _normal_axis(-(shear @ drag)[1], variances[1], points),
        )
        self._place_today(*np.outer(np.sqrt(np.maximum(variances, 0)), _BESIDE))

        # The drift of z is -b z + β (a - b) x, and the discount rate x + y is (1 + β) x + z.
        (xx, xz), (_, zz) = shear @ noise @ shear.T
        at_x, at_z = np.diag(x.nodes), np.diag(z.nodes)
        along_x = xx / 2 * x.curvature - a * at_x @ x.slope - (1 + beta) * at_x
        along_z = zz / 2 * z.curvature - b * at_z @ z.slope - at_z
        self._adi = Adi((along_x, along_z), (xz * x.slope + beta * (a - b) * at_x, z.slope))

    def factors(self, t: float, offsets: FloatArray = AT_NODES) -> tuple[FloatArray, FloatArray]:
        x = self.axes[0].between(offsets[0])[..., np.newaxis]
        return x, self.axes[1].between(offsets[1])[..., np.newaxis, :] + self._beta * x

    def y(self, t: float) -> FloatArray:
        return self.axes[1].nodes + self._beta * self.axes[0].nodes[:, np.newaxis]

    def solver(self, t: float) -> Adi:
        return self._adi

    def _nodes_of(self, t: float, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        return x, y - self._beta * x


def _normal_axis(means: FloatArray, variance: float, points: int) -> Axis:
    """Nodes for a normal variable with this largest variance, whose mean takes these values."""
    deviation, means = np.sqrt(max(variance, 0)), means * (variance > 0)
    low, high = means.min() - REACH * deviation, means.max() + REACH * deviation
    return Axis(low, means[-1] / 2, high, PLAIN.core * deviation + np.ptp(means), points)
