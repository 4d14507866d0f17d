import io

import pypdf
import pytest

from core.models import Document
from tests.market import CUSTOMER_HEADER, customer_line, export, load
from tests.switching.steps import due, sweep

pytestmark = pytest.mark.usefixtures("timed_market")


def test_the_monthly_and_quarterly_reports_are_made_once_on_schedule(clock):
    # 15 working days after 19 May end on 10 June, since 27 May is a holiday.
    load("holidays", "date,name,working\n2026-05-27,Feast,no")
    lines = [
        customer_line("010", validated="2026-05-19"),
        customer_line("011", validated="2026-05-18").replace("02 8000 0000", ""),
    ]
    load("customers", "\n".join([CUSTOMER_HEADER, *lines]), by="DU1")
    assert export(
        "utility-performance", "du forms on_time complete", by="DU1", since="2026-06-01", until="2026-06-30"
    ) == [("DU1", "5", "1", "4")]
    for moment, count in (("2026-06-30 23:59", 0), ("2026-07-01 00:00", 3), ("2026-07-02 00:00", 3)):
        clock(moment)
        sweep()
        assert Document.objects.filter(series="DUR").count() == count
    assert due("report.utilities") == ("CRB", "2026-07-15", "met")
    titles = [
        export("notices", "title", by=code, formal=True)[0][0].partition(", ")[2]
        for code in ("DU2", "ERC", "DOE")
    ]
    assert titles == ["DU2, June 2026", "quarter 2 of 2026", "quarter 2 of 2026"]
    texts = [
        pypdf.PdfReader(io.BytesIO(row.pdf)).pages[0].extract_text()
        for row in Document.objects.order_by("id")
    ]
    assert ["DU1 5 1 4" in text for text in texts] == [True, False, True]
