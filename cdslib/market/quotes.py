"""A released import path. These names live in `cdslib.files`."""

from cdslib.files._hints import DATE_ORDERS
from cdslib.files.quotes import CONVENTIONS, CurveTable, Quotes, read_quotes

__all__ = ["CONVENTIONS", "DATE_ORDERS", "CurveTable", "Quotes", "read_quotes"]
