import csv
import io
from decimal import Decimal

import openpyxl
import pytest
from django.utils import timezone

from crb_portal.demo.cast import NORTH, SITE
from crb_portal.demo.retail import periods
from tests.market import day_lines, meter_file

pytestmark = [pytest.mark.browser, pytest.mark.processes]


def test_a_file_goes_from_the_provider_to_the_suppliers_download(sign_in, tmp_path):
    period, site = periods(timezone.now())[1], SITE["MALL"]
    day = period.first_date.replace(day=27)

    provider, file = sign_in("metering"), tmp_path / "readings.csv"
    file.write_text(meter_file(day_lines(site.sein, day, [250, "n/a", -4, *[250] * 93])))
    provider.go("Upload readings")
    provider.fill(file=file)
    provider.press("Upload and check")
    provider.sees("Nothing was stored: 2 faults found")
    provider.sees("“n/a” is not a number.")
    provider.snap("refused-file")
    file.write_text(meter_file(day_lines(site.sein, day, [250] * 96)))
    provider.go("Upload readings")
    provider.fill(file=file)
    provider.press("Upload and check")
    provider.sees("96 readings of 1 meter received: 1 meter-day new or changed.")

    operator = sign_in("operator")
    operator.snap("operator-home")
    operator.go("Approve")
    operator.fill(period=period)
    operator.press("Approve the complete days")
    operator.sees(f"of {period.title} approved")
    operator.go("Settle")
    operator.fill(period=period, kind="revision")
    operator.press("Settle and publish")
    operator.sees("each in balance")
    operator.press("See the result")
    operator.sees("Changes from the run before")
    operator.snap("run")

    supplier = sign_in("supplier")
    supplier.page.goto(f"/gesq-totals/?period={period}")
    supplier.sees("Revision")
    supplier.snap("supplier-quantities")
    totals = list(openpyxl.load_workbook(io.BytesIO(supplier.download("XLSX"))).active.values)[1:]
    supplier.page.goto(f"/gesq/?period={period}")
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

    on_a_phone = sign_in("supplier", phone=True)
    on_a_phone.go("Quantities")
    on_a_phone.snap("supplier-phone")
