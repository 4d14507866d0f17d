import pytest
from django.db import DatabaseError, transaction

from core.market.refusals import NotAllowed, Refusal
from ilp.models import Reading, Statement, StatementLine
from tests.ilp.steps import (
    captive,
    confirmed,
    draft,
    due,
    enter,
    event,
    facility,
    page,
    paid,
    payments,
    readings,
    sample_hour,
)
from tests.market import act, api, export


def statements():
    return export("ilp-statements", "number amount_php status", by="DU1")


def test_the_sample_goes_from_the_meter_to_the_customer_on_its_deadlines(mill, clock):
    sample_hour(clock)
    assert due("8.1") == [("DU1", "7 June 2026", "due")]
    confirmed()
    assert due("8.2") == [("RESA", "7 June 2026", "met")]
    # Friday 26 June is not counted.
    assert due("8.3") == [("DU1", "7 July 2026", "due")]
    pk = draft("MILL")
    clock("2026-06-25 23:59")
    with pytest.raises(Refusal, match="runs until 25 June"):
        act("ilp-statements/send", pk, by="DU1")
    clock("2026-07-03 10:00")
    act("ilp-statements/send", pk, by="DU1")
    assert due("8.4") == [("RESA", "7 July 2026", "due")]
    with pytest.raises(Refusal, match="No undisputed amount"):
        act("ilp-statements/pay", pk, by="DU1", paid_date="2026-07-03", reference="Early")
    with pytest.raises(NotAllowed):
        act("ilp-statements/sign", pk, by="MILL", invoice_number="1")
    clock("2026-07-06 10:00")
    act("ilp-statements/sign", pk, by="RESA", invoice_number="SOA-1")
    clock("2026-08-06 00:00")
    assert due("8.5") == [("DU1", "5 August 2026", "overdue")]
    act("ilp-statements/pay", pk, by="DU1", paid_date="2026-08-05", reference="Transfer")
    act("ilp-statements/receipt", pk, by="RESA", receipt_number="OR-1", authority_to_print="ATP-1")
    assert (statements(), due("8.5")[0][2]) == ([("1", "22024.00", "paid")], "met")

    offer = act("ilp-statements/settle", pk, by="RESA", amount_php=20000, calculation="Net of generation.")
    assert "no gain or loss" in offer.findings[0].message
    with pytest.raises(Refusal, match="has not signed"):
        act("ilp-settlements/pay", offer.id, by="RESA", reference="Credit")
    with pytest.raises(NotAllowed):
        act("ilp-settlements/sign", offer.id, by="RESA")
    act("ilp-settlements/sign", offer.id, by="MILL")
    act("ilp-settlements/pay", offer.id, by="RESA", reference="Credit")
    assert export("ilp-settlements", "amount_php status", by="MILL") == [("20000.00", "paid")]
    assert page(api("DU1"), f"ilp-statements/{pk}")["settlements"] == []


def test_a_confirmed_figure_is_frozen_and_a_correction_is_an_adjustment(mill, clock):
    sample_hour(clock)
    confirmed()
    clock("2026-06-29 10:00")
    paid("MILL", payee="RESA")
    readings("M1", "2026-06-03", {15: 574}, per_hour=4)
    assert payments()["MILL1"][2] == "22024.00"
    confirmed()
    adjustment = paid("MILL", payee="RESA")
    # 1,731 x 12.0284 is 20,821.16.
    assert statements() == [("1", "22024.00", "to receipt"), ("2", "-1202.84", "paid")]
    assert due("8.5")[-1][0] == "RESA"
    for change in (
        lambda: Statement.objects.filter(pk=adjustment).update(amount_php=0),
        lambda: StatementLine.objects.update(kwh=0),
        lambda: Reading.objects.update(confirmed_kwh=0),
    ):
        with pytest.raises(DatabaseError), transaction.atomic():
            change()


def test_a_held_facility_follows_in_a_later_statement(market, clock):
    captive(payment_days=15)
    facility("ANNEX", "SHOP", basis="profile")
    sample_hour(clock, "SHOP", "M2")
    event("ANNEX", "2026-06-03 14:00", "2026-06-03 15:00", remaining_kw=2205)
    clock("2026-06-29 10:00")
    paid("SHOP")
    assert due("Article IV, section 3") == [("DU1", "14 July 2026", "met")]
    enter("ilp-rates", {"facility": "ANNEX", "period": "2026-06", "average_rate": "9.7084"})
    act("ilp-statements/compute", draft("SHOP"), by="DU1")
    paid("SHOP")
    assert [row[1] for row in statements()] == ["9740.92", "532.00"]
