import pytest

from core.market.refusals import NotAllowed, Refusal
from switching.models import Transfer
from tests.market import JUNE, act, api, export, flat_lines, june, load, meter_file, run, supply_file
from tests.switching.steps import approved, due, facility, paper, ready, status, supplier_on, sweep, told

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


MOVE = {"date": "2026-06-20", "service_address": "New Road", "grid_sein": "GRID2"}
NEW_METER = {"sein": "M1B", "serial_number": "S", "interval_minutes": 60}


@pytest.fixture
def second_point():
    load(
        "grid-points",
        "sein,du,region,trading_node,embedded_generation,rmsp,interval_minutes\nGRID2,DU1,LUZON,N2,no,DU1,60",
    )


def test_a_relocation_moves_the_grid_point_and_the_meter_from_its_date(second_point):
    pk = act("customers/relocate", facility(), by="MILL", **MOVE).id
    act("relocations/answer", pk, by="RESB", agrees="yes")
    act("relocations/complete", pk, **NEW_METER)
    there, here = JUNE.dates[:25], JUNE.dates[25:]
    load(
        "meter-data",
        meter_file(
            flat_lines("GRID1", 24, 100),
            flat_lines("GRID2", 24, 100),
            flat_lines("M1", 96, 1, there),
            flat_lines("M1B", 24, 2, here),
        ),
    )
    run("approve")
    run("settle")
    assert export("gesq-totals", "grid_sein kwh", by="RESB", period=JUNE) == [
        ("GRID1", str(25 * 96)),
        ("GRID2", str(6 * 48)),
    ]


def test_if_the_supplier_will_not_continue_the_customer_switches_first(second_point):
    pk = act("customers/relocate", facility(), by="DU1", **MOVE).id
    act("relocations/answer", pk, by="RESB", agrees="no")
    with pytest.raises(Refusal, match="must switch first"):
        act("relocations/complete", pk, **NEW_METER)
    approved(effective_date="2026-06-20")
    act("relocations/complete", pk, **NEW_METER)
    assert export("customers", "grid_sein service_address", search="M1B") == [("GRID2", "New Road")]


def test_with_a_new_certificate_the_old_registration_ceases():
    pending = approved()
    act(
        "relocations/complete",
        act(
            "customers/relocate",
            facility(),
            by="MILL",
            date="2026-06-20",
            service_address="x",
            has_new_certificate=True,
        ).id,
    )
    assert (
        supplier_on("2026-06-19"),
        supplier_on("2026-06-20"),
        supplier_on("2026-07-20"),
        status(pending),
    ) == ("RESB", "", "", "cancelled")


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


def ask(account="001", **more):
    return act(
        "releases/new",
        by="RESA",
        du="DU1",
        account_number=account,
        scope=["contact", "load"],
        last_date="2026-06-30",
        purpose="An offer",
        **more,
    ).id


def fetch(pk, scope, by="RESA"):
    return api(by).get(f"/api/v1/releases/{pk}/{scope}/")


def test_only_what_the_customer_consents_to_is_released_until_the_consent_ends_and_each_release_is_logged(
    clock,
):
    load("meter-data", meter_file(flat_lines("M1", 96, 3, [june(1)])))
    pk = ask()
    assert fetch(pk, "load").status_code == 404
    act("releases/consent", pk, by="MILL", scope=["load"], last_date="2026-06-15")
    clock("2026-06-15 23:59")
    assert b"M1,2026-06-01 00:15,3,0" in fetch(pk, "load").getvalue()
    assert [
        fetch(pk, "contact").status_code,
        fetch(pk, "metering").status_code,
        fetch(pk, "load", "RESB").status_code,
    ] == [404] * 3
    clock("2026-06-16 00:00")
    assert fetch(pk, "load").status_code == 404
    assert [row["to"] for row in api("MILL").get(f"/api/v1/releases/{pk}/").json()["log"]] == ["resa at RESA"]


def test_a_signed_consent_is_verified_by_the_crb_any_fee_comes_first_and_it_can_be_withdrawn():
    load("parameters", "key,start_date,value,citation\nrelease.fee,2026-01-01,500,A schedule")
    pk = ask("002", document=paper())
    with pytest.raises(NotAllowed):
        act("releases/consent", pk, by="RESA")
    act("releases/consent", pk)
    assert (export("releases", "fee_php status"), fetch(pk, "contact").status_code) == (
        [("500.00", "fee unpaid")],
        404,
    )
    act("releases/record-fee", pk, reference="OR 1")
    assert b"Site 002" in fetch(pk, "contact").getvalue()
    act("releases/withdraw", pk)
    assert fetch(pk, "contact").status_code == 404
