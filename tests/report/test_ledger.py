"""The ledger on claims files of version 1, which have no rivals."""

import numpy as np
import pytest

from cdslib.report import Ledger, LedgerError, figure

TABLE = 'kind = "table"\nrows = ["a", "b"]\ndecimals = 2\nprinted = [1.25, 2.50]\n'
ERRATUM = TABLE + 'right = [1.25, 3.0]\nmethods = ["one", "two"]\n'
SIMULATED = 'kind = "formula"\nrows = ["a"]\ntolerance = 0.0\nsigmas = 4\nreason = "noise"\n'


@pytest.fixture
def ledger(tmp_path):
    def make(verdict, fields=TABLE):
        path = tmp_path / "claims.toml"
        path.write_text(
            f'[[claim]]\nid = "x"\nwhere = "p. 1"\ntext = "So."\nverdict = "{verdict}"\n{fields}'
        )
        return Ledger(path)

    return make


def test_reproduced_means_the_printed_digits(ledger):
    book = ledger("reproduced")
    assert "| a | 1.25 | 1.254 | 0.004 |" in book.compare("x", [1.254, 2.496]).text
    assert "| Printed numbers | 2&nbsp;<span" in book.verdicts().text
    with pytest.raises(LedgerError, match="outcome is 'not confirmed'"):
        book.compare("x", [1.256, 2.5])
    with pytest.raises(LedgerError, match="never checked: x"):
        book.verdicts()


def test_close_shows_its_assumption(ledger):
    book = ledger("close", TABLE + 'tolerance = 0.1\nreason = "r"\nassumption = "a flat rate"')
    assert "**Assumed:** a flat rate" in book.compare("x", [1.3, 2.45]).text
    with pytest.raises(LedgerError, match="not confirmed"):
        book.compare("x", [1.3, 2.39])


@pytest.mark.parametrize(
    ("computed", "second", "message"),
    [
        ([1.25, 3], None, "outcome is 'not confirmed'"),
        ([1.25, 3], [1.25, 3.1], "two methods differ"),
        ([1.25, 4], [1.25, 4], r"right values on record should be \[1.25, 4.0\]"),
        ([1.25], None, "shape"),
    ],
)
def test_an_erratum_needs_two_methods_and_the_right_value(ledger, computed, second, message):
    book = ledger("erratum", ERRATUM)
    assert "verdict-erratum" in book.compare("x", [1.25, 3], second=[1.25, 3]).text
    with pytest.raises(LedgerError, match=message):
        book.compare("x", computed, second=second)


def test_simulated_values_get_their_standard_errors(ledger):
    book = ledger("reproduced", SIMULATED)
    assert "Standard error" in book.compare("x", 1.39, formula=1, error=0.1).text
    with pytest.raises(LedgerError, match="not confirmed"):
        book.compare("x", 1.41, formula=1, error=0.1)
    with pytest.raises(ValueError, match="must be finite"):
        book.compare("x", float("nan"), formula=1, error=0.1)


def test_a_witness_gets_its_allowance_and_no_more(ledger):
    witness = ledger("reproduced").witness
    # 0.1, plus 1% of 100, plus four times the 0.5 that the two errors make.
    card = witness("Price.", "By sums.", {"a": (103.05, 100, 0.3, 0.4)}, within=0.1, share=0.01)
    assert "| a | 103.050 | 100.000 | 3.050 | 3.100 |" in card.text
    with pytest.raises(LedgerError, match=r"a: the library gives 96\.85 and its witness 100"):
        witness("Price.", "By sums.", {"a": (96.85, 100, 0.3, 0.4)}, within=0.1, share=0.01)
    with pytest.raises(ValueError, match="finite"):
        witness("Price.", "By sums.", {"a": (np.nan, 100)})


def test_statements(ledger):
    book = ledger("not confirmed", 'kind = "statement"')
    assert "because" in book.confirm("x", False, "because").text
    with pytest.raises(LedgerError, match="outcome is 'reproduced'"):
        book.confirm("x", True, "because")
    with pytest.raises(LedgerError, match="True or False"):
        book.confirm("x", [], "because")
    with pytest.raises(LedgerError, match="no claim 'y'"):
        book.confirm("y", True, "because")


def test_a_redrawn_figure_is_linked(ledger):
    book = ledger("redrawn", 'kind = "figure"\nfigure = "my-figure"')
    canvas, axes = figure()
    axes.plot([1, 2])
    axes.set(xlabel="x", ylabel="y")
    book.redraw(canvas, "x")
    assert 'href="#my-figure"' in book.verdicts().text


@pytest.mark.parametrize(
    ("verdict", "fields", "message"),
    [
        ("fine", TABLE, "verdict must be one of"),
        ("close", TABLE, "assumption named"),
        ("close", TABLE + 'tolerance = 1.0\nassumption = "a"', "needs its reason"),
        ("reproduced", TABLE + 'tolerance = 1.0\nreason = "r"', "printed digits"),
        ("erratum", TABLE, "the right value"),
        ("reproduced", TABLE + "tolerence = 1.0", "tolerence"),
        ("reproduced", TABLE + 'columns = ["c", "d"]', "call for 4 values"),
    ],
)
def test_a_claims_file_must_follow_the_rules(ledger, verdict, fields, message):
    with pytest.raises(ValueError, match=message):
        ledger(verdict, fields)


def test_a_figure_on_another_page_must_exist(ledger):
    book = ledger("redrawn", 'kind = "figure"\nfigure = "book/primer#fig-cds-default"')
    book.refer("x")
    assert 'href="../book/primer.html#fig-cds-default"' in book.verdicts().text
    with pytest.raises(LedgerError, match="has no figure"):
        ledger("redrawn", 'kind = "figure"\nfigure = "book/primer#fig-cds"').refer("x")


def test_the_errata_table_shows_the_largest_error(ledger):
    book = ledger("erratum", ERRATUM)
    with pytest.raises(LedgerError, match="never checked"):
        book.errata("x")
    book.compare("x", [1.25, 3], second=[1.25, 3])
    row = "Case: b. Wrong: Printed. Right: one.</small> | 2.50 | 3.00 | −17% |"
    assert row in book.errata("x").text


def test_a_folded_check_sums_up_its_largest_difference(ledger):
    book = ledger("reproduced", SIMULATED + f"decimals = 2\ncolumns = {list('abcdefg')}\n")
    ones = np.ones(7)
    assert (
        "difference is 0.30 ± 0.10" in book.compare("x", 1.3 * ones, formula=ones, error=0.1).text
    )
    assert "no difference to 2 decimals" in book.compare("x", ones, formula=ones).text


def test_it_is_no_erratum_unless_both_methods_miss_the_printed_value(ledger):
    book = ledger("not confirmed", TABLE + 'tolerance = 0.1\nreason = "r"')
    assert "verdict-not-confirmed" in book.compare("x", [1.4, 2.5], second=[1.33, 2.5]).text
