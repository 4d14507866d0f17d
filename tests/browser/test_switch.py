"""One switch, from the utility's form to the new supplier's quantities, as each party in turn."""

import re

import pytest
from django.utils import timezone

from core.market.time import BillingPeriod, market_date
from crb_portal.demo.cast import POINTS, SOUTH
from tests.market import flat_lines, meter_file

pytestmark = [pytest.mark.browser, pytest.mark.processes]
ACCOUNT = {"du": "ISLADU", "account_number": "009001"}


def open_task(person, task, about):
    person.go("Deadlines")
    person.page.get_by_role("row").filter(has_text=about).get_by_role("link", name=task).first.click()


def test_a_switch_from_the_utilitys_form_to_the_new_suppliers_quantities(sign_in, tmp_path):
    paper, period = tmp_path / "paper.pdf", BillingPeriod.containing(market_date(timezone.now())).shifted(2)
    paper.write_bytes(b"%PDF signed")

    utility = sign_in("utility")
    utility.go("Customers")
    utility.press("File one customer")
    details = dict.fromkeys(
        ("billing_address", "service_address", "telephone", "meter_number", "meter_specification"), "Given"
    )
    utility.fill(
        **ACCOUNT,
        **details,
        customer_name="Bakal Demo Annex",
        email="annex@example.com",
        grid_sein=SOUTH.sein,
        validated_on="2026-01-05",
        customer="BAKAL",
    )
    utility.press("Save")
    utility.sees("1 facility added")

    regulator = sign_in("regulator")
    open_task(regulator, "Confirm the certificate", "Bakal Demo Annex")
    regulator.press("Confirm the certificate")
    regulator.fill(certificate_number="COC-DEMO-ANNEX")
    regulator.press("Save")
    regulator.sees("1 certificate confirmed")

    officer = sign_in("operator")
    # For the next period too, which may begin while the test runs.
    for filed_in in (period.shifted(-2), period.shifted(-1)):
        officer.page.goto("/securities/enter-average-price/")
        officer.fill(period=filed_in, price=4650)
        officer.press("Enter the average price")
        officer.sees("The average price is entered.")

    supplier = sign_in("supplier")
    supplier.press("Start a switch")
    supplier.sees("If you file today, the earliest is")
    term = {
        "effective_date": period.last_date,
        "contract_start_date": period.last_date,
        "contract_end_date": "2098-12-31",
    }
    supplier.fill(**ACCOUNT, **term, projected_mwh=8760, wesm_percent=20)
    supplier.snap("switch-form")
    supplier.press("Start the switch")
    supplier.sees("is not signed yet")
    supplier.snap("switch-draft")
    request = supplier.page.url

    for party in (sign_in("customer", phone=True), utility):
        open_task(party, "Sign or refuse", "009001")
        party.press("Sign")
        party.snap("switch-sign")
        party.press("Sign")
        party.sees("Signed.")

    supplier.page.reload()
    supplier.sees("Nothing stops this request")
    supplier.press("File the request")
    supplier.sees("31 Dec 2098")
    supplier.snap("switch-check")
    supplier.press("File the request")
    # 24 MWh a day × 35/30 × 20% × PHP 4,650.
    supplier.sees("PHP 26,040.00")
    supplier.snap("switch-filed")
    supplier.press("Post the additional security")
    supplier.fill(answer="Bond 7", document=paper)
    supplier.press("Send the answer")

    open_task(utility, "Register a compliant meter", "009001")
    utility.press("Register a compliant meter")
    meter = {
        "sein": "R3MISLAANNEX09",
        "serial_number": "SN-9",
        "interval_minutes": 60,
        "grid_sein": SOUTH.sein,
    }
    utility.fill(
        **meter,
        has_mass_memory=True,
        has_ports=True,
        tested_date="2026-01-05",
        seal_number="E9",
        agreement=paper,
        documents=paper,
    )
    utility.press("Submit the installation")

    open_task(officer, "Approve or return the installation", "R3MISLAANNEX09")
    officer.press("Approve")
    officer.press("Approve")
    officer.page.goto(request)
    for button in ("Confirm the security", "Accept", "Accept", "Approve the switch", "Approve the switch"):
        officer.press(button)
    officer.sees("Approved. It takes effect at 00:00")

    supplier.go("Inbox")
    supplier.page.get_by_role("link", name=re.compile("009001: confirmation of a switch")).click()
    assert supplier.download("Download the PDF").startswith(b"%PDF")

    readings = tmp_path / "readings.csv"
    grid = [flat_lines(point.sein, 288, 900, [period.last_date]) for point in POINTS if point.du == "ISLADU"]
    readings.write_text(meter_file(flat_lines("R3MISLAANNEX09", 24, 50, [period.last_date]), *grid))
    utility.go("Upload readings")
    utility.fill(file=readings)
    utility.press("Upload and check")
    utility.sees("3 meter-days new")
    officer.go("Approve")
    officer.fill(period=period)
    officer.press("Approve the complete days")
    officer.sees("3 meter-days")
    officer.go("Settle")
    officer.fill(period=period, allow_incomplete=True)
    officer.press("Settle and publish")
    officer.sees("each in balance")

    supplier.page.goto(f"/gesq-totals/?period={period}&grid_sein={SOUTH.sein}")
    assert f"ARAW,{SOUTH.sein},1200," in supplier.download("CSV").decode()
