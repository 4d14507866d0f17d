"""From a gap to a trouble report, an estimate, a late correction and a revision's explained difference."""

import pytest
from django.utils import timezone

from crb_portal.demo.cast import POINTS, SITES
from crb_portal.demo.retail import periods
from tests.market import day_lines, flat_lines, meter_file

pytestmark = [pytest.mark.browser, pytest.mark.processes]


def test_a_gap_is_reported_estimated_corrected_late_and_explained(sign_in, tmp_path):
    # A period before the demonstration market's first, so that no other test touches it.
    period, file = periods(timezone.now())[0].shifted(-2), tmp_path / "readings.csv"
    day, mall = period.dates[10], "R3MISLAMALL01"

    def upload(person, text):
        file.write_text(text)
        person.go("Upload readings")
        person.fill(file=file)
        person.press("Upload and check")

    def approve_and_settle(kind):
        operator.page.goto(f"/completeness/?period={period}")
        operator.press("Approve all that is complete")
        operator.press("Approve the complete days")
        operator.sees(f"of {period.title} approved")
        if kind == "preliminary":
            # One kWh in each interval is far below what these sites use in other months.
            operator.sees("held for unusual values")
            operator.snap("held")
            operator.press("I have seen these values: approve them")
            operator.sees("Approved as it is")
        operator.go("Settle")
        operator.fill(period=period, kind=kind)
        operator.press("Settle and publish")
        operator.sees("each in balance")

    operator, provider = sign_in("operator"), sign_in("metering")
    others = [
        flat_lines(site.sein, 1440 // site.interval_minutes, 1, period.dates)
        for site in SITES
        if site.supplier and site.sein != mall
    ]
    upload(
        operator, meter_file(*others, *(flat_lines(point.sein, 288, 900, period.dates) for point in POINTS))
    )
    operator.sees("meters with unusual values")
    operator.page.goto(f"/unusual-values/?period={period}")
    operator.snap("unusual-values")
    rising = ["" if at in (40, 41) else 200 + at for at in range(96)]
    upload(
        provider,
        meter_file(
            flat_lines(mall, 96, 220, [each for each in period.dates if each != day]),
            day_lines(mall, day, rising),
        ),
    )
    provider.sees("1 trouble report on missing values")

    provider.page.goto(f"/completeness/?period={period}")
    provider.snap("board")
    provider.page.goto(f"/trouble-reports/?period={period}")
    provider.press(mall)
    provider.press("See the proposals")
    provider.sees("481.000")
    provider.snap("proposals")
    provider.press("interpolation")
    assert provider.page.locator("[name=values]").input_value() == "240\n241"
    provider.fill(reason="The modem restarted.")
    provider.press("Accept the estimate")
    provider.sees("2 intervals estimated: interpolation")
    provider.snap("estimated-day")
    approve_and_settle("preliminary")

    upload(provider, f"Read at,Energy\n{day} 10:15,300\n{day} 10:30,281")
    provider.press("Say which column holds what")
    provider.fill(interval_end_column="Read at", kwh_del_column="Energy", sein=mall)
    provider.snap("mapping")
    provider.press("Say which column holds what")
    provider.sees("2 readings of 1 meter received")
    approve_and_settle("revision")

    supplier = sign_in("supplier")
    supplier.page.goto(f"/statements/?period={period}")
    supplier.press(str(period))
    row = supplier.page.locator("#causes tbody tr")
    assert [row.count(), *(text in row.inner_text() for text in ("reading", mall, str(day), "100.000"))] == [
        1,
        True,
        True,
        True,
        True,
    ]
    supplier.snap("statement")
    pdf = supplier.download("Download the PDF")
    assert pdf.startswith(b"%PDF")
