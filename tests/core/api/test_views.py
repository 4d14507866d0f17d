import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client

from core.models import Job, Organisation
from tests.core.support import work
from tests.market import api, meter_file

pytestmark = pytest.mark.usefixtures("small_market")

JSON = "application/json"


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


@pytest.mark.slow
def test_the_openapi_document_is_valid_and_public(tmp_path):
    call_command(
        "spectacular", "--validate", "--fail-on-warn", "--format=openapi-json", "--file", tmp_path / "schema"
    )
    assert "/api/v1/gesq/" in Client().get("/api/v1/schema/").json()["paths"]


def test_an_unknown_address_is_explained_in_the_callers_own_format():
    assert Client().get("/api/v1/nothing/").json()["code"] == "not-found"
    assert "There is nothing at this address." in Client().get("/nothing/").text
