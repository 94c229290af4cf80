import numpy as np
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose

from cdslib import DiscountCurve
from cdslib.market import StandardCds, isda_bootstrap, rate_curve, standard_calendar
from cdslib.market.calendars import closed_days

FLAT = DiscountCurve.flat(0.03)


@pytest.mark.parametrize(
    ("name", "today", "banks"),
    [
        ("TYO", "2009-01-05", ql.Japan()),
        ("NYM", "2022-01-05", ql.UnitedStates(ql.UnitedStates.FederalReserve)),
    ],
)
def test_coupons_fall_where_the_full_bank_calendar_puts_them(name, today, banks):
    cds = StandardCds(today, "2098-12-20", 0.01, calendar=name)
    rolls = [ql.Date(20, m, y) for y in range(int(today[:4]), 2099) for m in (3, 6, 9, 12)]
    assert cds.payment_dates.astype(str).tolist() == [banks.adjust(day).ISO() for day in rolls]


def test_the_calendars_are_as_long_as_isdas_files():
    """Those run to 2070. Counted in the copies at github.com/andreygorbachev/calendar."""
    end = np.datetime64("2070-06-30")
    assert [(closed_days(name, ()) < end).sum() for name in ("TYO", "NYM")] == [88, 7]


@pytest.mark.parametrize(
    ("currency", "today", "calendar"),
    [
        ("USD", "2022-06-17", None),
        ("usd", "2022-06-20", "NYM"),
        ("JPY", "2009-06-15", None),
        ("JPY", "2009-09-07", "TYO"),
        ("EUR", "2026-09-24", None),
    ],
)
def test_the_calendar_in_use(currency, today, calendar):
    assert standard_calendar(currency, today) == calendar


def test_settlement_counts_business_days():
    def settles(today, **terms):
        return str(StandardCds(today, "5Y", 0.01, **terms).settlement_date)

    assert settles("2024-07-01") == "2024-07-04"
    assert settles("2024-07-01", holidays=["2024-07-04"]) == "2024-07-05"
    assert settles("2026-09-17", calendar="TYO") == "2026-09-25"
    assert settles("2026-09-17", calendar="TYO", holidays=["2026-09-18"]) == "2026-09-28"


def test_the_upfront_is_carried_to_the_later_settlement():
    plain, late = (StandardCds("2024-07-01", "5Y", 0, holidays=h) for h in ((), ["2024-07-04"]))
    curve = isda_bootstrap("2024-07-01", "5Y", 0.02, FLAT)
    assert late.value(FLAT, curve) / plain.value(FLAT, curve) == pytest.approx(np.exp(0.03 / 365))


def test_the_bootstrap_takes_a_calendar():
    curve = isda_bootstrap("2026-09-24", ["1Y", "5Y"], [0.2, 0.3], FLAT, calendar="TYO")
    cds = StandardCds("2026-09-24", ["1Y", "5Y"], 0.01, calendar="TYO")
    assert cds.accrued_days.tolist() == [1, 1]
    assert_allclose(cds.par_spread(FLAT, curve), [0.2, 0.3], rtol=0, atol=1e-12)
    with pytest.raises(ValueError, match="calendar must be one of 'auto', 'TYO', 'NYM'; got 'LDN'"):
        StandardCds("2026-09-24", "5Y", 0.01, calendar="LDN")


@pytest.mark.parametrize(
    ("today", "tenor", "days", "accruals"),
    [
        # Counting back from the last of February would give 28 August.
        (
            "2024-02-27",
            "2Y",
            "2024-02-29 2024-08-29 2025-02-28 2025-08-29 2026-02-27",
            [180, 179, 181, 178],
        ),
        ("2016-08-29", "18M", "2016-08-31 2017-02-28 2017-08-31 2018-02-28", [178, 183, 178]),
    ],
)
def test_swap_dates_count_forward_from_the_spot_date(today, tenor, days, accruals):
    discount = rate_curve(today, [tenor], [0.05], "swap")
    times = (np.array(days.split(), "datetime64[D]") - np.datetime64(today)).astype(int) / 365
    spot, *later = discount.factor(times)
    assert 0.05 * np.dot(accruals, later) / 360 + later[-1] == pytest.approx(spot, abs=1e-15)
