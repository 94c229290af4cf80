"""How a bootstrap reports the quotes that admit no curve."""

from dataclasses import dataclass

import numpy as np

#: For each kind of quote: what to call it, its unit, and how many of those make one.
_QUOTES = {
    "par": ("quote", "bp", 1e4),
    "quoted": ("quoted spread", "bp", 1e4),
    "upfront": ("upfront", "points", 1e2),
}


@dataclass(frozen=True)
class BootstrapFailure:
    """Why one name's quotes admit no curve. Spreads and upfronts are decimals."""

    index: int
    """Position of the name."""
    name: str | None
    """Its label, if `bootstrap` was given names."""
    start: float
    """The last tenor that could be fitted, or 0."""
    tenor: float
    """The first tenor that cannot."""
    quote: float
    """What is quoted there."""
    bound: float
    """The feasible quote nearest to that, given the shorter quotes."""
    kind: str = "par"
    """Of both, as in `cdslib.market.isda_bootstrap`."""

    def __str__(self) -> str:
        who = f"name {self.index}" if self.name is None else self.name
        noun, unit, scale = _QUOTES[self.kind]
        head = f"{who}: the {self.tenor:g}y {noun} of {scale * self.quote:.10g} {unit}"
        # Round towards the feasible side, so that the figure shown can be used as a quote.
        if self.quote < self.bound:
            return (
                f"{head} needs a negative hazard between {self.start:g}y and {self.tenor:g}y; "
                f"the lowest feasible quote is {np.ceil(1e4 * scale * self.bound) / 1e4:.4f} {unit}"
            )
        return (
            f"{head} has no solution, even with default straight after {self.start:g}y; "
            f"the highest feasible quote is {np.floor(1e4 * scale * self.bound) / 1e4:.4f} {unit}"
        )


class BootstrapError(ValueError):
    """Raised when quotes admit no curve. ``failures`` has a `BootstrapFailure` per such name."""

    def __init__(self, failures: tuple[BootstrapFailure, ...]) -> None:
        super().__init__(failures)
        self.failures = failures

    def __str__(self) -> str:
        first, others = self.failures[0], len(self.failures) - 1
        more = f" ({others} more failed; see .failures)" if others else ""
        negative = "allow_negative=True to accept it, or " if first.quote < first.bound else ""
        return (
            f"{first}{more}. Check the quotes and the recovery, or pass {negative}"
            "on_failure='mark' to keep the other names"
        )
