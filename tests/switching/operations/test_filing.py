import json
import threading
from decimal import Decimal
from fractions import Fraction

import pytest
from django.db import connection

from core.market.refusals import Refusal
from core.market.time import BillingPeriod
from settlement.models import AveragePrice
from settlement.rules.security import additional_security
from switching.models import SwitchRequest
from tests.market import JUNE, act, api, export, flat_lines, june, load, meter_file
from tests.switching.steps import TERMS, due, filed, paper, seen, shortcoming, status

pytestmark = pytest.mark.usefixtures("market")


def working(pk, by="CRB"):
    return [row["value"] for row in seen(pk, by)["security_working"]]


@pytest.mark.django_db(transaction=True)
def test_of_twenty_simultaneous_filings_exactly_one_stands():
    codes = [f"S{number}" for number in range(20)]
    load("participants", "\n".join(["code,name,roles", *(f"{code},{code},RES" for code in codes)]))
    licences = [f"{code},RES,L{code},2020-01-01,2030-12-31,2020-01-01" for code in codes]
    load("licences", "\n".join(["participant,role,number,start_date,expiry_date,member_since", *licences]))
    programs, together, answers = [api(code) for code in codes], threading.Barrier(20), []

    def file(program):
        together.wait(60)
        answers.append(
            program.post(
                "/api/v1/switches/file-signed/", {**TERMS, "account_number": "002", "document": paper()}
            )
        )
        connection.close()

    threads = [threading.Thread(target=file, args=[program]) for program in programs]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(answer.status_code for answer in answers) == [200] + [422] * 19
    assert list(SwitchRequest.objects.values_list("status", flat=True)) == ["filed"]


def test_the_manuals_formula_gives_28_000_pesos():
    amount = additional_security(mwh=8760, days=365, factor=Fraction(35, 30), exposure_percent=20, price=5000)
    assert amount == Decimal("28000.00")
    assert working(filed(), "RESA") == [
        "8760 MWh over 365 days",
        "35/30",
        "20%",
        "PHP 5000 per MWh",
        "PHP 28,000.00",
    ]


def test_the_security_uses_the_customers_history_which_the_supplier_sees_only_with_consent():
    load(
        "meter-data",
        meter_file(flat_lines("M1", 96, 125, [june(1), june(2), june(3)]), ["M1,2026-06-04,00:15,9999,0"]),
    )
    pk = filed()
    # 12 MWh a day × 35/30 × 20% × 5,000.
    assert working(pk)[::4] == ["36 MWh over 3 days", "PHP 14,000.00"]
    assert "36 MWh" not in json.dumps(seen(pk, "RESA"))
    # The amount gives it away, so the customer has accepted that, and sees that it happened.
    customers = seen(pk, "MILL")
    [contract] = [row["statement"] for row in customers["attestations"] if row["kind"] == "contract"]
    assert "is told the additional security, from which its energy" in contract
    released = "The security's amount, which shows the metered energy of 3 days, is released to Supplier A."
    assert released in [row["text"] for row in customers["timeline"]]
    assert f"step: {released}" in [details for (details,) in export("audit", "details")]
    release = act(
        "releases/new",
        by="RESA",
        du="DU1",
        account_number="001",
        scope=["load"],
        last_date="2026-06-30",
        purpose="x",
    ).id
    act("releases/consent", release, by="MILL")
    assert working(pk, "RESA")[0] == "36 MWh over 3 days"


def test_without_a_price_the_assessment_waits_for_an_officers_figure(clock):
    clock("2026-06-29 09:00")
    pk = filed()
    with pytest.raises(Refusal, match="Enter the average price"):
        act("switches/assess", pk)
    act("switches/assess", pk, average_price=2500)
    assert (seen(pk, "RESA")["security_php"], AveragePrice.objects.latest("id").period) == (
        "14000.00",
        "2026-07",
    )


def test_a_year_of_loaded_prices_gives_the_average():
    dates = [day for back in range(1, 13) for day in JUNE.shifted(-back).dates]
    assert (dates[-31], dates[29]) == (BillingPeriod(2025, 6).first_date, BillingPeriod(2026, 5).last_date)
    rows = [
        f"{day} {time},SYSTEM,{price}" for day in dates for time, price in (("12:00", 1000), ("24:00", 2000))
    ]
    load(
        "energy-prices", "\n".join(["TIME_INTERVAL,REGION_NAME,LWAP", *rows, "2026-05-26 00:05,SYSTEM,99999"])
    )
    assert working(filed())[3:] == ["PHP 1500 per MWh", "PHP 8,400.00"]


def test_an_answer_that_is_not_accepted_starts_a_new_clock_and_confirmed_security_is_recorded(clock):
    pk = filed()
    act("shortcomings/rectify", shortcoming(pk, "security"), by="RESA", answer="A promise")
    clock("2026-06-15 09:00")
    act("shortcomings/reject", shortcoming(pk, "security"), reason="Not a bond")
    assert due("switch.security") == ("RESA", "2026-06-17", "due")
    act("shortcomings/rectify", shortcoming(pk, "security"), by="RESA", answer="Bond 7")
    act("shortcomings/accept", shortcoming(pk, "security"))
    assert (status(pk), export("securities", "participant php")) == ("ready", [("RESA", "28000.00")])


def test_the_incumbent_is_told_its_own_updated_requirement(clock):
    pk = filed(effective_date="2026-06-20")
    act("shortcomings/rectify", shortcoming(pk, "security"), by="RESA", answer="Bond 7")
    act("shortcomings/accept", shortcoming(pk, "security"))
    act("switches/approve", pk)
    clock("2026-06-22 09:00")
    filed(by="RESB", wesm_percent=50)
    [text] = [
        event["body"]
        for event in api("RESA").get("/api/v1/events/").json()["events"]
        if event["type"] == "switch.requirement"
    ]
    assert "stands at PHP 28,000.00. When this switch takes effect it will be PHP 0.00" in text
