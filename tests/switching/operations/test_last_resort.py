import pytest

from core.market.refusals import Refusal
from switching.models import Transfer
from tests.market import act, export, load, supply_file
from tests.switching.steps import approved, facility, paper, ready, status, supplier_on, sweep, told

pytestmark = pytest.mark.usefixtures("market")


def declare():
    load("registrations", supply_file("002,RESB,,2025-01-01,", "003,RESB,,2025-01-01,"))
    return act(
        "last-resort/declare", supplier="RESB", transfer_date="2026-06-11", solr="LAST", reason="Default"
    ).id


def test_last_resort_takes_a_whole_portfolio_from_the_declared_date_and_lists_who_is_left(clock):
    pending, to_the_defaulter = ready(), ready("004", "RESB")
    event = declare()
    assert (status(to_the_defaulter), status(pending)) == ("cancelled", "ready")
    assert all("last-resort.declared" in told(code) for code in ("RESB", "LAST", "MILL", "DU1"))
    clock("2026-06-12 08:59")
    act("transfers/choose", Transfer.objects.get(facility=facility()).pk, by="MILL", accepts="yes")
    assert act("last-resort/file", event, by="LAST", document=paper(), accounts="002").figures == {"filed": 2}
    clock("2026-06-12 09:00")
    with pytest.raises(Refusal, match="filing closed at 2026-06-12 09:00"):
        act("last-resort/file", event, by="LAST", document=paper())
    sweep()
    act("last-resort/approve", event)
    assert [
        supplier_on("2026-06-10"),
        *(supplier_on("2026-06-11", account) for account in ("001", "002", "003")),
    ] == ["RESB", "LAST", "LAST", ""]
    assert export("unsupplied", "account_number status", by="DU1") == [("003", "not filed")]
    act("switches/approve", pending)
    assert (supplier_on("2026-07-19"), supplier_on("2026-07-20")) == ("LAST", "RESA")


def test_last_resort_supplies_only_until_a_switch_that_was_already_approved():
    pk, event = approved(), declare()
    act("last-resort/file", event, by="LAST", document=paper())
    act("last-resort/approve", event)
    assert (supplier_on("2026-07-19"), supplier_on("2026-07-20")) == ("LAST", "RESA")
    act("switches/withdraw", pk, by="RESA", reason="No", agreement=paper())
    assert supplier_on("2026-07-20") == "LAST"


def test_a_withdrawal_never_gives_a_facility_back_to_a_supplier_that_has_defaulted():
    pk = approved()
    ready("002", "RESB")
    act("last-resort/declare", supplier="RESB", transfer_date="2026-07-20", solr="LAST", reason="Default")
    act("switches/withdraw", pk, by="RESA", reason="No", agreement=paper())
    assert (supplier_on("2026-07-19"), supplier_on("2026-07-20"), export("unsupplied", "account_number")) == (
        "RESB",
        "",
        [("001",)],
    )


def test_a_customer_that_declines_is_not_filed_for():
    event = declare()
    act("transfers/choose", Transfer.objects.get(facility=facility()).pk, by="MILL", accepts="no")
    assert act("last-resort/file", event, by="LAST", document=paper()).figures == {"filed": 2}
