import io
from decimal import Decimal

import openpyxl
import pypdf
import pytest

from settlement.models import Statement
from tests.market import JUNE, api, export, load, meter_file, run, supply_file
from tests.settlement.support import POINT

pytestmark = pytest.mark.usefixtures("small_market")


def test_a_change_is_explained_by_readings_switches_and_parameters_that_add_up_to_it(june_settled):
    load("meter-data", meter_file(["M1,2026-06-01,00:15,15,0", "GRID1,2026-06-02,01:00,127,0"]))
    load("registrations", supply_file("002,RESA,,2025-01-01,2026-06-23", "002,RESB,,2026-06-24,"))
    load("grid-points", POINT.format("yes"))
    run("approve")
    run("settle")
    assert export("gesq-causes", "participant cause sein days kwh_change", period=JUNE) == [
        ("DU1", "reading", "GRID1", "2026-06-02", "7"),
        ("DU1", "parameter", "GRID1", "2026-06-03", "-60"),
        ("DU1", "reading", "M1", "2026-06-01", "-5"),
        ("RESA", "reading", "M1", "2026-06-01", "5"),
        ("RESA", "switch", "M2", "2026-06-24 to 2026-06-25", "-1152"),
        ("RESB", "switch", "M2", "2026-06-24 to 2026-06-25", "1152"),
    ]
    assert export("gesq-changes", "kwh_change why", period=JUNE) == [
        ("-58", "parameter, reading"),
        ("-1147", "reading, switch"),
        ("1152", "switch"),
    ]
    assert export("gesq-causes", "participant", by="RESB", period=JUNE) == [("RESB",)]

    statement = Statement.objects.get(run__number=2, participant__code="RESA").pk
    text = (
        pypdf.PdfReader(io.BytesIO(api("RESA").get(f"/api/v1/statements/{statement}/pdf/").getvalue()))
        .pages[0]
        .extract_text()
    )
    assert ("46,469.000000 kWh" in text, "-1,152.000000" in text, "RESB" in text) == (True, True, False)
    workbook = openpyxl.load_workbook(
        io.BytesIO(api("RESA").get(f"/api/v1/statements/{statement}/xlsx/").getvalue()), read_only=True
    )
    assert sum(Decimal(str(row[3])) for row in list(workbook["intervals"].values)[1:]) == 46469
