import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core import catalogue
from core.market.roles import Role
from core.models import AuditEntry, Organisation
from tests.core.support import work
from tests.market import api, day_lines, export, june, load, meter_file, signed_in

pytestmark = pytest.mark.usefixtures("small_market")


def test_energy_is_exact_in_json_csv_and_xlsx_and_each_export_is_audited():
    load("meter-data", meter_file(day_lines("M2", june(1), ["0.100001"] * 24)))
    program = api()
    assert program.get("/api/v1/meter-days/").json()["results"][0]["kwh_del"] == "2.400024"
    assert b"M2,2026-06-01,2.400024,0," in program.get("/api/v1/meter-days/?format=csv").getvalue()
    sheet = openpyxl.load_workbook(
        io.BytesIO(program.get("/api/v1/meter-days/?format=xlsx").getvalue())
    ).active
    assert (sheet["B2"].value.date(), sheet["C2"].value) == (june(1), 2.400024)
    assert AuditEntry.objects.filter(action="exported").count() == 2


def test_a_name_that_looks_like_a_formula_or_markup_stays_text():
    load("participants", 'code,name,roles\nX,"=1+1<script>",RES')
    assert export("participants", "name", search="script") == [("'=1+1<script>",)]
    assert "=1+1&lt;script&gt;" in signed_in().get("/participants/").text
    sheet = openpyxl.load_workbook(
        io.BytesIO(api().get("/api/v1/participants/?format=xlsx&search=script").getvalue())
    ).active
    assert (sheet["C2"].value, sheet["C2"].data_type) == ("=1+1<script>", "s")


@pytest.mark.parametrize("format", ["csv", "xlsx"])
@pytest.mark.parametrize("kind", catalogue.import_kinds())
def test_every_template_has_the_headers_that_its_kind_needs(kind, format):
    Organisation.objects.create(code="EVERYONE", name="Holds every role", roles=Role.values)
    client = signed_in("EVERYONE")
    template = client.get(f"/imports/{kind}/?template={format}").getvalue()
    job = client.post(f"/imports/{kind}/", {"file": SimpleUploadedFile(f"template.{format}", template)}).url
    work()
    assert "The file has no rows of data." in client.get(job).text
