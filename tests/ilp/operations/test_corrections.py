"""The sample hour pays 1,831 kWh x (43.26 x 0.34 - 3 + 0.32) = PHP 22,024.00."""

import pytest

from core.market.refusals import BadInput
from ilp.models import Rate
from tests.ilp.steps import billed, enter, payments, sample_hour, told
from tests.market import export, signed_in

REASON = {"correction_reason": "Mistyped."}
RATE = {"facility": "MILL1", "period": "2026-06", "wheeling_charge": "4"}
SITE = {
    "facility": "MILL1",
    "administrator": "DU1",
    "scheme": "tripartite",
    "agreement": "MILL",
    "sein": "M1",
}
HOUR = {"facility": "MILL1", "kind": "activation", "from": "2026-06-03 14:00"}


@pytest.mark.parametrize(
    ("kind", "row", "column", "has", "becomes"),
    [
        ("ilp-rates", RATE, "wheeling_charge", "3", "becomes PHP 20,193.00"),
        # The mean rises by 1, so 1,831 x 0.34 more.
        (
            "diesel-prices",
            {"city": "Pasig", "month": "2026-05", "brand": "Petron", "php_per_liter": 46},
            "php_per_liter",
            "43",
            "becomes PHP 22,646.54",
        ),
        (
            "ilp-baselines",
            {"facility": "MILL1", "hour_ending": 15, "kwh": 1474},
            "kwh",
            "2,305 kWh",
            "becomes PHP 12,028.40",
        ),
        (
            "ilp-events",
            HOUR | {"to": "2026-06-03 14:30"},
            "to",
            "3 June 2026, 15:00",
            "becomes PHP 11,012.00",
        ),
        ("ilp-facilities", SITE | {"city": "Cebu"}, "city", "Pasig", "is now held"),
        (
            "ilp-facilities",
            SITE | {"city": "Pasig", "sein": "M2"},
            "sein",
            "the facility of M1",
            "is now held",
        ),
    ],
)
def test_a_row_that_contradicts_the_record_needs_a_reason_and_says_which_payments_it_moves(
    mill, clock, kind, row, column, has, becomes
):
    sample_hour(clock)
    with pytest.raises(BadInput) as refusal:
        enter(kind, row)
    (fault,) = refusal.value.findings
    assert fault.column == column
    assert fault.message.startswith(f"The record has {has}.")
    assert "correction_reason" in fault.message
    outcome = enter(kind, row | REASON)
    assert str(outcome.findings[0]) == f"MILL1: June 2026: the payment of PHP 22,024.00 {becomes}."
    assert not enter(kind, row).periods


def test_a_page_shows_the_payments_before_it_stores_and_the_parties_hear_of_one_that_was_stated(sample_paid):
    utility = signed_in("DU1")
    page = utility.post("/imports/ilp-rates/entry/", RATE | REASON)
    assert "PHP 22,024.00 becomes PHP 20,193.00" in page.text
    assert (Rate.objects.get().wheeling_charge, told("ilp.payment.moved")) == (3, [])
    utility.post("/imports/ilp-rates/entry/", RATE | REASON | {"step": "confirm"})
    assert told("ilp.payment.moved") == ["DU1", "MILL", "RESA"]
    assert export("ilp-compensation", "adjustment_php", by="RESA", period="2026-06") == [("-1831.00",)]
    assert (export("amendments", "reason", by="DU1"), export("amendments")) == ([("Mistyped.",)], [])


def test_a_baseline_that_waits_for_the_parties_says_what_it_would_move(mill, clock):
    sample_hour(clock)
    outcome = enter("ilp-baselines", {"facility": "MILL1", "hour_ending": 15, "kwh": 1474} | REASON, by="DU1")
    assert "Once it is agreed, in June 2026: the payment of PHP 22,024.00 becomes PHP 12,028.40" in str(
        outcome.findings[0]
    )
    assert payments()["MILL1"][2] == "22024.00"


def test_billed_energy_is_corrected_only_with_a_reason(market):
    billed("DU1", **{"001": 5000})
    with pytest.raises(BadInput) as refusal:
        billed("DU1", **{"001": 500})
    assert "The record has 5,000 kWh." in refusal.value.in_full()
