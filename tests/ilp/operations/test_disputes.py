from decimal import Decimal

import pytest

from core.market.refusals import BadInput, NotAllowed, NotFound
from ilp.models import Dispute, Statement
from tests.ilp.steps import confirmed, draft, due, sample_hour, sweep, told
from tests.market import act


def test_the_undisputed_part_is_paid_and_the_rest_goes_to_the_erc_after_thirty_days(mill, clock):
    sample_hour(clock)
    confirmed()
    clock("2026-07-01 10:00")
    pk = draft("MILL")
    act("ilp-statements/send", pk, by="DU1")
    act("ilp-statements/sign", pk, by="RESA", invoice_number="SOA-1")
    with pytest.raises(BadInput):
        act("ilp-statements/dispute", pk, by="DU1", amount_php="22024.01", reason="Too much.")
    dispute = act("ilp-statements/dispute", pk, by="DU1", amount_php=2024, reason="Wrong wheeling charge.").id
    act("ilp-statements/pay", pk, by="DU1", paid_date="2026-07-01", reference="Part")
    assert Statement.objects.get().paid_php == Decimal(20000)
    clock("2026-07-31 23:59")
    sweep()
    with pytest.raises(NotFound):
        act("ilp-disputes/resolve", dispute, by="ERC", resolution="Too soon.")
    with pytest.raises(NotAllowed):
        act("ilp-disputes/resolve", dispute, by="RESA", resolution="Never mind.")
    clock("2026-08-01 00:00")
    sweep()
    assert (Dispute.objects.get().status, told("ilp.dispute.elevated")) == (
        "with the ERC",
        ["DU1", "ERC", "MILL", "RESA"],
    )
    act("ilp-disputes/resolve", dispute, by="ERC", resolution="The charge was right.")
    assert due("8.5")[-1] == ("DU1", "31 August 2026", "due")
    act("ilp-statements/pay", pk, by="DU1", paid_date="2026-08-01", reference="Rest")
    assert Statement.objects.get().paid_php == Decimal(22024)
