import pytest

from tests.market import act, export
from tests.switching.steps import due, facility, ready, supplier_on, sweep, told

pytestmark = pytest.mark.usefixtures("market")


def end_contract():
    return act("customers/end-contract", facility(), by="RESB", kind="non-renewal", last_date="2026-07-31").id


def test_a_customer_is_reminded_while_it_can_still_switch_and_stays_until_it_is_disconnected(clock):
    pk = end_contract()
    assert due("contract.ending") == ("MILL", "2026-07-23", "due")
    assert export("contract-ends", by="DU1") == []
    counts = []
    for day in ("07-01", "07-02", "07-03", "07-20", "08-03"):
        clock(f"2026-{day} 09:00")
        sweep()
        counts.append(told("MILL").count("contract.reminder"))
    assert (counts, supplier_on("2026-08-03")) == ([0, 1, 1, 2, 2], "RESB")
    assert export("contract-ends", "account_number", by="DU1", status="not switched") == [("001",)]
    act("contract-ends/disconnect", pk, by="DU1", date="2026-08-03")
    assert (supplier_on("2026-08-02"), supplier_on("2026-08-03")) == ("RESB", "")


def test_a_switch_takes_the_facility_off_the_list():
    end_contract()
    pk = ready()
    assert (export("contract-ends", "status"), due("contract.ending")[2]) == ([("switch filed",)], "met")
    act("switches/approve", pk)
    assert export("contract-ends", "status") == [("switched",)]
