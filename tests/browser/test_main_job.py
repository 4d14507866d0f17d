"""From a provider's file, through the closing of the month, to the supplier's download."""

import csv
import io
import re
from decimal import Decimal

import openpyxl
import pytest
from django.utils import timezone

from crb_portal.demo.cast import NORTH, SITE
from crb_portal.demo.retail import periods
from tests.market import day_lines, meter_file

pytestmark = [pytest.mark.browser, pytest.mark.processes]


def fetched(person, name):
    """After a download, the browser no longer says that the page has loaded."""
    content = person.download(name)
    person.page.reload()
    return content


def test_a_late_file_goes_through_the_months_closing_to_the_suppliers_download(sign_in, tmp_path):
    period, site = periods(timezone.now())[1], SITE["MALL"]
    day = period.first_date.replace(day=27)

    provider, file = sign_in("metering"), tmp_path / "readings.csv"
    file.write_text(meter_file(day_lines(site.sein, day, [250] * 96)))
    provider.press("Upload readings")
    provider.answer("Drop the file here", file)
    provider.press("Upload and check")
    provider.sees("96 readings of 1 meter received: 1 meter-day new or changed.")

    operator = sign_in("operator")
    operator.go("Close the month")
    operator.sees(f"Close {period.title}")
    operator.audit("month")
    for step, button, result in (
        ("Run the checks", "Run the checks", "meters checked"),
        ("Approve", "Approve the complete days", "6 of 8 steps done"),
        # The file came after the cut-off, so the final run leaves it to a revision.
        ("Publish the final run", "Settle and publish", "Run 2 is published. Its basis has changed since."),
        ("Publish a revision", "Settle and publish", "Run 3 is published."),
        ("Verify", "Verify", "The month is closed."),
    ):
        operator.press(step)
        operator.page.wait_for_url("**/run/**")
        operator.press(button)
        operator.sees(result)
    assert operator.moves == 11

    supplier = sign_in("supplier")
    supplier.go("Statements")
    supplier.press(str(period))
    supplier.sees(re.compile(f"reading.*{site.sein}", re.IGNORECASE | re.DOTALL))
    assert fetched(supplier, "Download the PDF").startswith(b"%PDF")
    supplier.go("Quantities")
    supplier.press("By grid point")
    supplier.sees("Revision")
    totals = list(openpyxl.load_workbook(io.BytesIO(fetched(supplier, "XLSX"))).active.values)[1:]
    supplier.go("Five-minute quantities")
    rows = list(csv.DictReader(io.StringIO(supplier.download("CSV").decode())))
    assert {row["participant"] for row in rows} == {row[0] for row in totals} == {"ARAW"}
    assert sum(Decimal(row["kwh"]) for row in rows) == sum(Decimal(str(row[2])) for row in totals)
    # On that day the mall was the supplier's only customer at this point, apart from a direct member.
    quarter = [
        row["kwh"]
        for row in rows
        if row["grid_sein"] == NORTH.sein and row["interval_end"].startswith(f"{day} 12:")
    ]
    assert quarter[1:4] == ["83.333334", "83.333333", "83.333333"]
