"""The claims files: what each source reports or asserts, and the verdict on record."""

import tomllib
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from cdslib import _checks as check

VERDICTS = ("reproduced", "close", "erratum", "not confirmed", "redrawn")
KINDS = ("table", "figure", "formula", "statement")


@dataclass(frozen=True)
class Claim:
    """One ``[[claim]]`` of a claims file. ``data/README.md`` describes the fields."""

    id: str
    kind: str
    where: str
    text: str
    verdict: str
    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    unit: str = ""
    decimals: int = 6
    printed: Any = None
    right: Any = None
    tolerance: float | None = None
    sigmas: float = 0
    agreement: float | None = None
    reason: str = ""
    assumption: str = ""
    methods: tuple[str, ...] = ()
    note: str = ""
    figure: str = ""
    headline: str = ""

    def __post_init__(self) -> None:
        check.choice("kind", self.kind, KINDS)
        check.choice("verdict", self.verdict, VERDICTS)
        own_tolerance = self.tolerance is not None or self.agreement is not None or self.sigmas
        if own_tolerance and not self.reason:
            raise ValueError("a tolerance needs its reason")
        if self.verdict == "redrawn" and not self.figure:
            raise ValueError("a redrawn figure needs the name of the chapter's figure")
        if self.verdict == "close" and not self.assumption:
            raise ValueError("the verdict 'close' needs the assumption named")
        if self.verdict == "reproduced" and self.kind == "table" and own_tolerance:
            raise ValueError("a reproduced table must match to its printed digits")
        if self.verdict == "erratum" and (self.printed is None or self.right is None):
            raise ValueError("an erratum needs the printed and the right value")
        if self.verdict == "erratum" and len(self.methods) != 2:
            raise ValueError("an erratum needs two methods")
        for values in (self.printed, self.right):
            if values is not None and check.finite("a value", values).size != len(self.labels):
                raise ValueError(f"its rows and columns call for {len(self.labels)} values")

    @property
    def labels(self) -> list[str]:
        """A label for each value, row by row."""
        parts = [part for part in (self.rows, self.columns) if part]
        return [", ".join(label) for label in product(*parts)]

    @property
    def half_digit(self) -> float:
        """The most that rounding to the printed digits can move a value."""
        return 0.5 * 10.0**-self.decimals * (1 + 1e-9)

    @property
    def finding(self) -> str:
        """The headline, with ``{printed[i]}`` and ``{right[i]}`` filled in from the record."""
        return self.headline.format(printed=np.ravel(self.printed), right=np.ravel(self.right))

    @property
    def worst(self) -> tuple[str, float, float]:
        """Label, printed value and right value where an erratum is largest."""
        printed, right = np.ravel(self.printed), np.ravel(self.right)
        i = int(np.abs(printed - right).argmax())
        return self.labels[i], float(printed[i]), float(right[i])


def read_claims(path: Path) -> dict[str, Claim]:
    """The claims of one file, by id and in the file's order."""
    claims: dict[str, Claim] = {}
    for entry in tomllib.loads(path.read_text(encoding="utf-8")).get("claim", []):
        try:
            claim = Claim(**entry)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{path.name}, claim {entry.get('id')!r}: {error}") from None
        if claim.id in claims:
            raise ValueError(f"{path.name} has the claim {claim.id!r} twice")
        claims[claim.id] = claim
    if not claims:
        raise ValueError(f"{path.name} has no [[claim]] entries")
    return claims
