"""What the chapters use to present results: data, claims ledger, tables and figures."""

from cdslib.report.curves import is_history, plot_curves
from cdslib.report.data import data_file, load_parameters, load_quotes
from cdslib.report.ledger import Ledger, LedgerError
from cdslib.report.prose import cite_values
from cdslib.report.scorecard import Scorecard
from cdslib.report.sliders import slider
from cdslib.report.style import COLOURS, figure, show, use_style
from cdslib.report.tables import remarks, table

__all__ = [
    "COLOURS",
    "Ledger",
    "LedgerError",
    "Scorecard",
    "cite_values",
    "data_file",
    "figure",
    "is_history",
    "load_parameters",
    "load_quotes",
    "plot_curves",
    "remarks",
    "show",
    "slider",
    "table",
    "use_style",
]
