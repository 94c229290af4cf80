"""Random options with closed forms that share no code with the grids or the simulation."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import integrate, stats

from cdslib import (
    Cds,
    Cir,
    DefaultableClaim,
    DiscountCurve,
    Gaussian,
    GaussianFactor,
    Ssrd,
    SurvivalCurve,
    Swaption,
)

RATE, HAZARD = 0.03, 0.02
DISCOUNT, CURVE = DiscountCurve.flat(RATE), SurvivalCurve.flat(HAZARD)
EXPIRIES = [1 / 52, 1 / 12, 0.25, 1, 2, 5, 10]


@dataclass
class Case:
    """The claim's price, less `base`, should be `right`."""

    model: object
    claim: DefaultableClaim
    right: float
    base: float = 0.0
    horizon: float | None = None


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def correlation(random):
    return float(random.choice([-1, -0.99, -0.9, 0.9, 1, *random.uniform(-1, 1, 4)]))


def span(speed, t):
    return -np.expm1(-speed * t) / speed


GAUSSIAN_PAYOFFS = ["call", "put", "bond option", "digital", "cap", "floor dividend", "range"]
GAUSSIAN_PAYOFFS += ["default option"]


def gaussian_case(payoff, seed):
    """Under the measure of the risky bond to t, r + λ is normal, and its mean is its forward."""
    random = np.random.default_rng([seed, GAUSSIAN_PAYOFFS.index(payoff)])
    a, b = (log_uniform(random, 0.02, 2) for _ in "ab")
    s, e = (log_uniform(random, 0.002, 0.03) for _ in "se")
    if random.random() < 0.3:  # twins, which cancel each other as the correlation nears -1
        b, e = a * random.choice([1, 1.5]), s * random.choice([1, 1.1])
    rho, t, strike = correlation(random), random.choice(EXPIRIES), random.uniform(-1.5, 1.5)
    model = Gaussian(DISCOUNT, CURVE, GaussianFactor(a, s), GaussianFactor(b, e), rho)

    def bond(t):
        return np.exp(-(RATE + HAZARD) * t)

    def deviation(t, u=1.0, v=1.0):
        """Of u x + v y."""
        parts = (u * s) ** 2 * span(2 * a, t), (v * e) ** 2 * span(2 * b, t)
        return np.sqrt(max(sum(parts) + 2 * rho * u * s * v * e * span(a + b, t), 1e-30))

    def mean_intensity(t):
        return HAZARD + rho * s * e * (span(a, t) - span(a + b, t)) / b

    def above(mean, deviation, level):
        """E[max(X - level, 0)] for a normal X."""
        z = (mean - level) / deviation
        return deviation * (z * stats.norm.cdf(z) + stats.norm.pdf(z))

    def over_time(function):
        return integrate.quad(lambda u: bond(u) * function(u), 0, t)[0]

    if payoff in ("call", "put", "bond option"):
        life = random.uniform(1, 8)
        vol = deviation(t, span(a, life), span(b, life))
        price = bond(life) * np.exp(strike * vol)
        d = -strike + vol / 2
        call = bond(t + life) * stats.norm.cdf(d) - bond(t) * price * stats.norm.cdf(d - vol)
        if payoff == "bond option":
            claim = DefaultableClaim(
                t, final=lambda m: np.maximum(m.risky_bond(t + life) - price, 0)
            )
            return Case(model, claim, call, horizon=t + life)
        claim = DefaultableClaim(t + life, final=1, **{payoff: {t: price}})
        right = -call if payoff == "call" else call - bond(t + life) + bond(t) * price
        return Case(model, claim, right, base=bond(t + life))

    level = HAZARD + strike * deviation(t, 0, 1)
    if payoff == "digital":
        claim = DefaultableClaim(t, final=lambda m: 1.0 * (m.intensity > level))
        return Case(
            model, claim, bond(t) * stats.norm.sf(level, mean_intensity(t), deviation(t, 0, 1))
        )
    if payoff == "cap":
        level = RATE + HAZARD + strike * deviation(t)
        claim = DefaultableClaim(t, final=lambda m: np.maximum(m.rate + m.intensity - level, 0))
        return Case(model, claim, bond(t) * above(RATE + HAZARD, deviation(t), level))
    if payoff == "floor dividend":
        claim = DefaultableClaim(t, dividend=lambda m: np.maximum(m.intensity - level, 0))
        right = over_time(lambda u: above(mean_intensity(u), deviation(u, 0, 1), level))
        return Case(model, claim, right)
    if payoff == "range":
        claim = DefaultableClaim(t, dividend=lambda m: 1.0 * (m.intensity > level))
        right = over_time(lambda u: stats.norm.sf(level, mean_intensity(u), deviation(u, 0, 1)))
        return Case(model, claim, right)

    def at_default(u):
        """E[λ; λ > floor]."""
        law = mean_intensity(u), deviation(u, 0, 1)
        return above(*law, floor) + floor * stats.norm.sf(floor, *law)

    floor = max(level, 0)
    claim = DefaultableClaim(t, at_default=lambda m, _: 1.0 * (m.intensity > floor))
    return Case(model, claim, over_time(at_default))


def square_root_process(random, jumps):
    """From almost still to far past the Feller condition."""
    initial, mean = (log_uniform(random, 0.002, 0.1) for _ in range(2))
    speed, vol = log_uniform(random, 0.05, 2), log_uniform(random, 0.001, 0.4)
    rate, size = log_uniform(random, 0.02, 2), log_uniform(random, 0.003, 1)
    return Cir(initial, speed, mean, vol, jumps * rate, jumps * min(size, 0.05 / rate))


def forward_law(p, t):
    """That of the factor at t, under the measure of its own bond: a noncentral chi-square."""
    h = np.hypot(p.speed, np.sqrt(2) * p.vol)
    r, psi = 2 * h / (p.vol**2 * np.expm1(h * t)), (p.speed + h) / p.vol**2
    centre = 2 * r**2 * p.initial * np.exp(h * t) / (r + psi)
    return stats.ncx2(4 * p.speed * p.mean / p.vol**2, centre, scale=1 / (2 * (r + psi)))


SQUARE_ROOT_PAYOFFS = ["digital", "cap", "twin cap", "swaption", "jump swaption"]


def swaption(random, jumps):
    """An option near the money, on its process."""
    p, t = square_root_process(random, jumps), random.choice(EXPIRIES[:-1])
    cds = Cds(t + 4, start=t)
    forward = cds.par_spread(Ssrd(DISCOUNT, p))
    at_the_money = Swaption(cds, forward).price(DISCOUNT, p) / cds.protection_leg(Ssrd(DISCOUNT, p))
    strike = forward * np.exp(2.5 * at_the_money * random.uniform(-1.5, 1.5))
    return Swaption(cds, strike, random.choice(["payer", "receiver"])), p


def square_root_case(payoff, seed):
    random = np.random.default_rng([seed, 100 + SQUARE_ROOT_PAYOFFS.index(payoff)])
    if "swaption" in payoff:  # one side of a forward CDS may walk away as it starts
        option, p = swaption(random, jumps=payoff != "swaption")
        right, sign = ("put", 1) if option.side == "payer" else ("call", -1)
        claim = replace(
            option.cds.as_claim(float(option.strike)), **{right: {float(option.cds.start): 0}}
        )
        return Case(Ssrd(DISCOUNT, p), claim, sign * option.price(DISCOUNT, p))
    x, y = (square_root_process(random, jumps=False) for _ in "xy")
    t, share = random.choice(EXPIRIES), random.uniform(0.1, 0.9)
    if payoff == "twin cap":  # perfectly correlated twins add up to one process
        both = Cir(2 * y.initial, y.speed, 2 * y.mean, np.sqrt(2) * y.vol)
        model, law, bond = Ssrd(y, y, 1), forward_law(both, t), both.survival(t)
    else:
        model, law, bond = Ssrd(x, y), forward_law(y, t), x.survival(t) * y.survival(t)
    level = max(law.ppf(share), law.mean() / 5)
    if payoff == "digital":
        claim = DefaultableClaim(t, final=lambda m: 1.0 * (m.intensity > level))
        return Case(model, claim, bond * law.sf(level))
    twin = payoff == "twin cap"
    claim = DefaultableClaim(t, final=lambda m: np.maximum(twin * m.rate + m.intensity - level, 0))
    return Case(model, claim, bond * integrate.quad(law.sf, level, law.isf(1e-12))[0])


def opposed_case(seed):
    """A call on a zero-coupon bond, under square-root factors whose noises all but cancel.

    With 4κθ = σ², a factor's root is a Gaussian process for as long as it stays clear of zero.
    The pair Z then stays normal under discounting at Z'Z, and a bond is exp(-Z'AZ - c).
    """
    random = np.random.default_rng([seed, 200])
    initial, speeds = random.uniform(0.04, 0.08, 2), random.uniform(0.02, 0.2, 2)
    vols, rho = random.uniform(0.03, 0.05, 2), random.choice([-1, -0.99, -0.97, -0.9, -0.8])
    t, life = random.choice([0.25, 0.5, 1]), random.choice([1, 2])
    pull, noise = np.diag(speeds / 2), np.outer(vols, vols) / 4 * [[1, rho], [rho, 1]]

    def solved(rates, start, time):
        return integrate.solve_ivp(rates, (0, time), start, rtol=1e-11, atol=1e-14).y[:, -1]

    def exponent(_, flat):
        a = flat[:4].reshape(2, 2)
        return np.append(np.eye(2) - pull @ a - a @ pull - 2 * a @ noise @ a, np.trace(noise @ a))

    def moments(_, flat):
        c = flat[:4].reshape(2, 2)
        return np.append(noise - pull @ c - c @ pull - 2 * c @ c, -(pull + 2 * c) @ flat[4:])

    def bond(time, z):
        *a, c = solved(exponent, np.zeros(5), time)
        return np.exp(-np.einsum("...i,ij,...j", z, np.reshape(a, (2, 2)), z) - c)

    today, scores = np.sqrt(initial), np.linspace(-6, 6, 401)
    law = solved(moments, np.append(np.zeros(4), today), t)
    variances, directions = np.linalg.eigh(law[:4].reshape(2, 2))
    normals = np.stack(np.meshgrid(scores, scores), axis=-1)
    weights = stats.norm.pdf(normals).prod(axis=-1) * (scores[1] - scores[0]) ** 2
    prices = bond(life, law[4:] + normals * np.sqrt(np.abs(variances)) @ directions.T)
    mean = np.sum(weights * prices)
    strike = mean + random.uniform(-1.5, 1.5) * np.sqrt(np.sum(weights * (prices - mean) ** 2))
    call = bond(t, today) * np.sum(weights * np.maximum(prices - strike, 0))
    x, y = map(Cir, initial, speeds, vols**2 / (4 * speeds), vols)
    claim = DefaultableClaim(t + life, final=1, call={t: strike})
    return Case(Ssrd(x, y, rho), claim, -call, base=bond(t + life, today))
