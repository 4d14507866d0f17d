import pytest

from core.market.refusals import BadInput, Refusal
from ilp.models import Reading
from tests.ilp.steps import draft, payments, sample_hour
from tests.market import act, export


def test_the_supplier_is_paid_on_what_it_confirms_and_never_on_more_than_was_metered(mill, clock):
    sample_hour(clock)
    pk = Reading.objects.get().pk
    act("ilp-readings/send", pk, by="DU1")
    clock("2026-06-26 10:00")
    with pytest.raises(Refusal, match="nothing to send yet"):
        act("ilp-statements/send", draft("MILL"), by="DU1")
    for wrong in (
        {"kwh": "1831.000001"},
        {"kwh": 1000},
        {"generators": "GENA=60"},
        {"generators": "RESB=100"},
        {"generators": "GENA=all"},
        {"generators": "GENA=100\nGENB 9=100"},
    ):
        with pytest.raises(BadInput):
            act("ilp-readings/confirm", pk, by="RESA", **{"generators": "GENA=100", **wrong})
    act(
        "ilp-readings/confirm",
        pk,
        by="RESA",
        generators="GENA=100\nGENB 15=100",
        kwh=1000,
        note="Planned stop.",
    )
    assert payments() == {"MILL1": ("1000", "320.00", "12028.40")}
    assert export("ilp-allocations", "generator kwh", by="DU1") == [("GENB", "1000")]
