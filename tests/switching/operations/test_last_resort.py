import pytest

from core.market.refusals import Refusal
from switching.models import Transfer
from tests.market import act, correction_file, export, load, said, supply_file, supply_of
from tests.switching.steps import (
    approved,
    connections,
    draft,
    facility,
    paper,
    ready,
    settle_june,
    status,
    stops,
    supplier_on,
    sweep,
    told,
)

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


def transferred(day):
    event = act("last-resort/declare", supplier="RESB", transfer_date=day, solr="LAST", reason="Default").id
    act("last-resort/file", event, by="LAST", document=paper())
    act("last-resort/approve", event)
    return event


def test_an_event_before_the_defaulters_first_day_runs_from_that_day():
    load("registrations", supply_file("002,RESA,,2025-01-01,2026-06-19", "002,RESB,,2026-06-20,"))
    event = act(
        "last-resort/declare", supplier="RESB", transfer_date="2026-06-11", solr="LAST", reason="x"
    ).id
    assert export("unsupplied", "account_number transfer_date") == [
        ("001", "2026-06-11"),
        ("002", "2026-06-20"),
    ]
    act("last-resort/file", event, by="LAST", document=paper())
    act("last-resort/approve", event)
    assert supply_of("002") == ["RESA,,2025-01-01,2026-06-19", "LAST,,2026-06-20,"]
    assert export("unsupplied") == []


@pytest.mark.parametrize(
    ("closed", "last"), [("2026-06-11", []), ("2026-06-15", ["LAST,,2026-06-11,2026-06-14"])]
)
def test_a_transfer_ends_with_the_facility(closed, last):
    event = declare()
    act("last-resort/file", event, by="LAST", document=paper())
    connections(f"001,closure,{closed}")
    act("last-resort/approve", event)
    assert supply_of() == ["RESB,,2025-01-01,2026-06-10", *last]


def test_the_opening_registrations_sent_again_do_not_restore_the_defaulter():
    transferred("2026-06-11")
    assert "later transaction stands" in said(load("registrations", supply_file("001,RESB,,2025-01-01,")))
    assert supply_of() == ["RESB,,2025-01-01,2026-06-10", "LAST,,2026-06-11,"]


def test_a_corrected_supplier_takes_a_facility_out_of_the_event_and_another_into_it():
    load("registrations", supply_file("002,RESA,,2025-01-01,"))
    transferred("2026-06-11")
    load("registrations", correction_file("001,RESA,,2025-01-01,", "002,RESB,,2025-01-01,"))
    assert (supply_of(), supply_of("002")) == (["RESA,,2025-01-01,"], ["RESB,,2025-01-01,2026-06-10"])
    assert export("transfers", "account_number status") == [("001", "void"), ("002", "notified")]


def test_the_defaulter_wins_nothing_until_it_is_readmitted(clock):
    event = transferred("2026-06-11")
    assert "last-resort event" in stops(draft("002", "RESB"), "RESB")
    with pytest.raises(Refusal, match="already"):
        transferred("2026-06-12")
    [(resb,)] = export("participants", "id", search="RESB")
    act("participants/readmit", int(resb), start_date="2026-06-15", reason="Relicensed")
    clock("2026-06-15 09:00")
    approved("001", "RESB")
    act("last-resort/correct-date", event, transfer_date="2026-06-12", correction_reason="Mistyped")
    assert supply_of()[1:] == ["LAST,,2026-06-12,2026-07-19", "RESB,,2026-07-20,"]


def test_a_date_that_is_a_year_off_is_corrected_with_its_effect_shown(clock):
    clock("2026-07-01 09:00")
    event = transferred("2025-06-21")
    settle_june()
    outcome = act("last-resort/correct-date", event, transfer_date="2026-06-21", correction_reason="Mistyped")
    moved = {each.participant: (each.kwh_after - each.kwh_before) // 10**6 for each in outcome.effects}
    assert moved == {"RESB": 26 * 96, "LAST": -26 * 96}
    assert supply_of() == ["RESB,,2025-01-01,2026-06-20", "LAST,,2026-06-21,"]
    assert export("runs", "mark") == [("for revision",)]


def test_an_event_that_never_was_gives_back_the_supply_and_the_approved_switches():
    pk = approved("002", "RESB")
    event = transferred("2026-06-11")
    assert (status(pk), supply_of("002")) == ("cancelled", [])
    act("last-resort/strike-out", event, correction_reason="Another supplier's")
    assert (status(pk), supply_of(), supply_of("002")) == (
        "approved",
        ["RESB,,2025-01-01,"],
        ["RESB,,2026-07-20,"],
    )
    assert (export("unsupplied"), "last-resort.struck-out" in told("MILL")) == ([], True)
    with pytest.raises(Refusal, match="struck out"):
        act("last-resort/strike-out", event, correction_reason="Twice")
