import pytest

from core.models import Outgoing
from tests.market import act, export, load, supply_file
from tests.switching.steps import connections, due, facility, ready, supplier_on, sweep, told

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


def test_a_new_holiday_moves_the_last_day_to_file_and_says_so_even_if_that_day_has_gone(clock):
    load("registrations", supply_file("002,RESB,,2025-01-01,"))
    end_contract()
    act("customers/end-contract", facility("002"), by="RESB", kind="termination", last_date="2026-07-31")
    load("holidays", "date,name,working\n2026-07-27,Proclaimed,no")
    # The second customer does not sign in, and so has no deadline.
    advice = Outgoing.objects.get(email="site@example.com", notice__kind="contract.advice-changed")
    assert ("22 July 2026" in advice.notice.body, due("contract.ending")[1]) == (True, "2026-07-22")
    clock("2026-07-22 09:00")
    load("holidays", "date,name,working\n2026-07-28,Proclaimed,no")
    assert due("contract.ending")[1:] == ("2026-07-21", "overdue")


def test_a_contracts_end_follows_the_utilitys_own_record_of_a_disconnection():
    end_contract()
    connections("001,disconnection,2026-08-03")
    assert export("contract-ends", "status disconnected_date") == [("disconnected", "2026-08-03")]
    connections("001,disconnection,2026-08-03,,yes,Another account's")
    assert export("contract-ends", "status") == [("not switched",)]
