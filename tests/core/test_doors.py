"""What every report, import and job gets from core: its page, its API route and its files."""

import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client

from core import catalogue
from core.catalogue.rows import Expanded
from core.jobs import tasks
from core.market.roles import Role
from core.models import AuditEntry, Job, Organisation
from tests.market import api, day_lines, export, june, load, meter_file, signed_in

pytestmark = pytest.mark.usefixtures("small_market")
JSON = "application/json"


def work():
    for job in Job.objects.unfinished():
        tasks.advance_lane(job.lane)


def test_the_api_takes_a_file_and_its_job_explains_each_fault():
    program = api("MSP")
    file = SimpleUploadedFile("june.csv", meter_file(["M1,2026-06-01,00:15,x,0"]).encode())
    accepted = program.post("/api/v1/imports/meter-data/", {"file": file})
    assert (accepted.status_code, accepted.json()["status"]) == (202, "queued")
    work()
    job = program.get(accepted["Location"]).json()
    assert (job["status"], job["refusal_code"]) == ("refused", "bad-input")
    assert [(each["file"], each["line"], each["column"]) for each in job["findings"]] == [
        ("june.csv", 2, "KWH_DEL")
    ]
    assert program.get(job["files"][0]["url"]).getvalue().startswith(b"SEIL")


def test_the_api_takes_entries_as_json_all_or_none():
    entries = [
        {"code": "new1", "name": "New", "roles": ["RES"]},
        {"code": "NEW2", "name": "Newer", "roles": "KING"},
    ]
    refused = api().post("/api/v1/imports/participants/entries/", entries, JSON)
    assert (refused.status_code, [(f["entry"], f["column"]) for f in refused.json()["findings"]]) == (
        400,
        [(1, "roles")],
    )
    assert not Organisation.objects.filter(code="NEW1").exists()
    assert (
        api().post("/api/v1/imports/participants/entries/", entries[:1], JSON).json()["figures"]["added"] == 1
    )


@pytest.mark.parametrize(
    "body", ["{", "[]", "7", '{"period": {"a": 1}}', '{"period": "June"}', '{"perod": "2026-06"}']
)
def test_a_bad_body_gets_400_and_starts_nothing(body):
    answer = api().post("/api/v1/run/approve/", body, JSON)
    assert (answer.status_code, set(answer.json())) == (
        400,
        {"code", "message", "clause", "remedy", "findings"},
    )
    assert not Job.objects.filter(kind="approve").exists()


def test_a_list_filters_sorts_and_pages():
    first = api().get("/api/v1/meters/", {"rmsp": "du1", "sort": "-sein", "page_size": 2}).json()
    assert (first["count"], [row["sein"] for row in first["results"]]) == (3, ["M3", "M2"])
    last = api().get(first["next"]).json()
    assert (last["next"], [row["sein"] for row in last["results"]]) == (None, ["GRID1"])


@pytest.mark.parametrize("query", ["sort=secret", "perod=2026-06", "format=pdf", "page=0", "period=2026-13"])
def test_a_bad_query_gets_400(query):
    assert api().get(f"/api/v1/meter-days/?{query}").status_code == 400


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


def test_a_form_keeps_its_input_and_links_each_error_to_its_field():
    page = signed_in("DU1").post(
        "/imports/customers/entry/", {"du": "DU1", "account_number": "077", "grid_sein": "NOPE"}
    )
    assert page.status_code == 400
    assert 'value="077"' in page.text
    assert '<a href="#id_grid_sein">Grid point: DU1 has no grid point NOPE.</a>' in page.text


@pytest.mark.parametrize("format", ["csv", "xlsx"])
@pytest.mark.parametrize("kind", catalogue.import_kinds())
def test_every_template_has_the_headers_that_its_kind_needs(kind, format):
    Organisation.objects.create(code="EVERYONE", name="Holds every role", roles=Role.values)
    client = signed_in("EVERYONE")
    template = client.get(f"/imports/{kind}/?template={format}").getvalue()
    job = client.post(f"/imports/{kind}/", {"file": SimpleUploadedFile(f"template.{format}", template)}).url
    work()
    assert "The file has no rows of data." in client.get(job).text


def test_the_openapi_document_is_valid_and_public(tmp_path):
    call_command(
        "spectacular", "--validate", "--fail-on-warn", "--format=openapi-json", "--file", tmp_path / "schema"
    )
    assert "/api/v1/gesq/" in Client().get("/api/v1/schema/").json()["paths"]


def test_an_unknown_address_is_explained_in_the_callers_own_format():
    assert Client().get("/api/v1/nothing/").json()["code"] == "not-found"
    assert "There is nothing at this address." in Client().get("/nothing/").text


@pytest.mark.parametrize(("start", "stop"), [(0, 2), (2, 4), (3, 6), (1, 9), (8, 20), (9, 12)])
def test_a_page_of_packed_rows_may_begin_and_end_inside_one(start, stop):
    stored = Organisation.objects.filter(code__in=["DU1", "RESA", "RESB"]).order_by("code")
    rows = Expanded(stored, 3, lambda row, part: [f"{row.code}.{at}" for at in range(3)][part])
    whole = [f"{code}.{at}" for code in ("DU1", "RESA", "RESB") for at in range(3)]
    assert (list(rows), rows[start:stop]) == (whole, whole[start:stop])
