"""One time step of a square-root process. No scheme can go below zero."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr

from cdslib import _checks as check
from cdslib._checks import FloatArray
from cdslib._special import decay_integral
from cdslib.models.cir import Cir

Step: TypeAlias = float | FloatArray
Scheme: TypeAlias = Callable[[Cir, FloatArray, FloatArray, Step, np.random.Generator], FloatArray]

_TINY = 1e-300  # keeps a process that sits at zero from dividing by it


def implicit(p: Cir, y: FloatArray, z: FloatArray, dt: Step, _: object = None) -> FloatArray:
    """Brigo and Alfonsi's implicit Euler step: the positive root of a quadratic in √y."""
    damping = 1 + p.speed * dt
    half_shock = z * (p.vol * np.sqrt(dt) / (2 * damping))
    root = y + max(p.speed * p.mean - p.vol**2 / 2, 0) * dt
    root *= 1 / damping
    root += half_shock * half_shock
    np.sqrt(root, out=root)
    root += half_shock
    return np.square(root, out=root)


def explicit(p: Cir, y: FloatArray, z: FloatArray, dt: Step, _: object = None) -> FloatArray:
    """Alfonsi's Explicit(0) step: a square, plus what is left of the drift."""
    damping = 1 - p.speed * dt / 2
    new = np.sqrt(y)
    new *= damping
    new += z * (p.vol * np.sqrt(dt) / (2 * damping))
    np.square(new, out=new)
    new += max(p.speed * p.mean - p.vol**2 / 4, 0) * dt
    return new


def quadratic(p: Cir, y: FloatArray, z: FloatArray, dt: Step, _: object = None) -> FloatArray:
    """Andersen's quadratic-exponential step, which has the exact mean and variance.

    The new value is the square of a normal. Where the variance is too large for that, near
    zero, it is an exponential with an atom at zero.
    """
    decay = decay_integral(p.speed, dt)
    inflow, spread = p.speed * p.mean * decay, p.vol**2 * decay / 2
    mean = y * np.exp(-p.speed * dt)
    mean += inflow
    # c (1 + z √(mean/c - 1))² has the right variance if c² is the mean squared less half of it.
    c = mean - spread
    c *= mean
    c += spread * inflow / 2 + _TINY
    near_zero = p.vol**2 > 3 * p.speed * p.mean  # otherwise no state is that close
    if near_zero:
        square = mean * mean
        low = np.flatnonzero((c < square / 4) & (square > 0))
        second_moment = 3 * square[low] - 2 * c[low]
        excess = np.log(2 * square[low] / (second_moment * ndtr(-z[low])))
        exponential = np.maximum(excess, 0) * second_moment / (2 * mean[low])
        np.maximum(c, _TINY, out=c)
    np.sqrt(c, out=c)
    new = np.subtract(mean, c, out=mean)
    new /= c
    np.sqrt(np.abs(new, out=new), out=new)
    new *= z
    new += 1
    np.square(new, out=new)
    new *= c
    if near_zero:
        new[low] = exponential
    return new


def exact(
    p: Cir, y: FloatArray, z: FloatArray, dt: Step, generator: np.random.Generator
) -> FloatArray:
    """A draw from the transition law, a scaled noncentral chi-square."""
    if p.vol < 1e-9:  # the law is normal to rounding, and its parameters overflow
        return quadratic(p, y, z, dt)
    scale = p.vol**2 * decay_integral(p.speed, dt) / 4
    freedom = 4 * p.speed * p.mean / p.vol**2
    carried = y * np.exp(-p.speed * dt)
    if freedom >= 1:
        rest = 2 * generator.standard_gamma((freedom - 1) / 2, y.size)
        return (np.sqrt(carried) + np.sqrt(scale) * z) ** 2 + scale * rest
    mixing = carried / (2 * np.maximum(scale, 1e-18 * carried + 1e-300))
    count = generator.poisson(mixing)
    return 2 * np.maximum(scale, 1e-18 * carried) * generator.standard_gamma(freedom / 2 + count)


SCHEMES: dict[str, Scheme] = {f.__name__: f for f in (quadratic, implicit, explicit, exact)}


def select(name: str | None, p: Cir, dt: float, correlated: bool = False) -> Scheme:
    """Return the named scheme, or refuse it if it is not valid for this process and step."""
    name = "quadratic" if name is None else name
    check.choice("scheme", name, SCHEMES)
    pull, variance = p.speed * p.mean * (1 + 1e-14), p.vol**2
    sizes = f"but vol² is {variance:.6g} and speed × mean is {pull:.6g}"
    if name == "implicit" and variance > 2 * pull:
        problem = f"needs the Feller condition vol² ≤ 2 speed × mean, {sizes}"
    elif name == "explicit" and variance > 4 * pull:
        problem = f"needs vol² ≤ 4 speed × mean, {sizes}"
    elif name == "explicit" and p.speed * dt > 1:
        problem = f"needs speed × step ≤ 1, but it is {p.speed * dt:.6g}"
    elif name == "exact" and correlated:
        problem = "samples one factor at a time and needs rho = 0"
    else:
        return SCHEMES[name]
    raise ValueError(f"scheme {name!r} {problem}; use scheme='quadratic', which always works")
