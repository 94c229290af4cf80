"""The book's own data files."""

import os
import tomllib
from pathlib import Path
from typing import Any

import pandas as pd

_PACKAGE = Path(__file__).resolve().parents[1]

#: The book's sources as they came with the library: inside a wheel, or around a checkout.
SHIPPED = _PACKAGE / "_book" if (_PACKAGE / "_book").is_dir() else _PACKAGE.parent


def _book_in_use() -> Path:
    """The copy of the book that holds the working folder, or else the shipped one.

    A copy is known by a marker file, since any project may have a folder called ``data``.
    """
    try:
        here = Path.cwd()
    except OSError:  # the working folder was deleted
        return SHIPPED
    copies = (f for f in (here, *here.parents) if os.path.isfile(f / "data" / ".cdslib-book"))
    return next(copies, SHIPPED)


#: The book whose data are read. It is chosen once, so that no run mixes two copies.
ROOT = _book_in_use()


def data_file(folder: str, name: str, suffix: str) -> Path:
    """Path of one of the book's data files, such as ``data_file("quotes", "zhou", ".csv")``."""
    root = ROOT / "data" / folder
    known = sorted(path.stem for path in root.glob(f"*{suffix}"))
    if name not in known:
        raise ValueError(f"there is no {name!r} in data/{folder} of {ROOT}; choose from {known}")
    return root / f"{name}{suffix}"


def load_quotes(source: str) -> pd.DataFrame:
    """A source's par spreads as decimals: a row per curve, a column per tenor in years.

    Rows are labelled by name, followed by the year if the source has several dates. A tenor
    that a curve lacks is NaN.
    """
    quotes = pd.read_csv(data_file("quotes", source, ".csv"))
    if quotes["date"].nunique() > 1:
        quotes["name"] += " " + quotes["date"].str[:4]
    wide = quotes.pivot(index="name", columns="tenor_years", values="spread_bp")
    return wide.loc[quotes["name"].unique()].rename_axis(index="Name", columns=None) / 1e4


def load_parameters(source: str) -> dict[str, Any]:
    """The inputs that a source states, and those its chapter assumes."""
    return tomllib.loads(data_file("parameters", source, ".toml").read_text(encoding="utf-8"))
