import pytest

from core.market.refusals import Refusal
from ilp.models import Allocation
from tests.ilp.steps import confirmed, declare, payments, readings, sample_hour
from tests.market import act, export


def redeclare(generator):
    act(
        "ilp-allocations/redeclare",
        Allocation.objects.filter(generator__code=generator).latest("id").pk,
        by=generator,
    )
    return dict(export("contracts", "buyer kwh", by=generator, period="2026-06"))


def test_redeclaring_moves_the_energy_in_settlement_and_a_correction_moves_the_difference(mill, clock):
    sample_hour(clock)
    confirmed(generators="GENA=60\nGENB=40")
    with pytest.raises(Refusal, match="declared no such contract"):
        redeclare("GENA")
    declare("GENA", 3)
    declare("GENB", "0.5")
    assert redeclare("GENA") == {"DU1": "1098.6", "RESA": "1901.4"}
    with pytest.raises(Refusal, match="has been re-declared"):
        redeclare("GENA")
    with pytest.raises(Refusal, match="declared less to RESA"):
        redeclare("GENB")
    declare("GENB", 3)
    assert redeclare("GENB") == {"DU1": "732.4", "RESA": "2267.6"}
    readings("M1", "2026-06-03", {15: 305}, per_hour=4)
    payments()
    confirmed()
    assert redeclare("GENA") == {"DU1": "2000", "RESA": "1000"}
    assert redeclare("GENB") == {"DU1": "0", "RESA": "3000"}
