import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from core.models import CalendarOverride, Job, Organisation
from tests.core.support import work
from tests.market import api

pytestmark = pytest.mark.usefixtures("small_market")

JSON = "application/json"
NEW = {"code": "NEW1", "name": "New", "roles": ["RES"]}
ENTRIES = "/api/v1/imports/participants/entries/"


def holidays():
    return SimpleUploadedFile("days.csv", b"date,name,working\n2031-01-02,Extra,no\n")


def faulty(answer):
    assert answer.status_code == 400, answer.json()
    return [finding["field"] for finding in answer.json()["findings"]]


def test_an_import_honours_a_preview_in_its_query_string():
    job = api().post("/api/v1/imports/holidays/?preview=true", {"file": holidays()})["Location"]
    work()
    assert (api().get(job).json()["status"], CalendarOverride.objects.count()) == ("done", 0)


def test_a_job_takes_its_arguments_from_the_query_string_too():
    job = api().post("/api/v1/run/approve/?period=2026-06", {"rmsp": "MSP"}, JSON).json()
    assert job["arguments"] == {"period": "2026-06", "rmsp": "MSP"}


def test_a_post_refuses_what_it_would_not_honour_and_names_the_field():
    program, jobs = api(), Job.objects.count()
    june, file = {"period": "2026-06"}, {"file": holidays(), "preview": "no"}
    assert faulty(program.post("/api/v1/run/approve/?preview=true", june, JSON)) == ["preview"]
    assert faulty(program.post("/api/v1/run/approve/?period=2026-05", june, JSON)) == ["period"]
    assert faulty(program.post("/api/v1/imports/holidays/?preview=true", file)) == ["preview"]
    assert faulty(program.post(f"{ENTRIES}?dry_run=true", [NEW], JSON)) == ["dry_run"]
    assert faulty(program.post(f"{ENTRIES}?preview=true&preview=false", [NEW], JSON)) == ["preview"]
    assert faulty(program.post(f"{ENTRIES}?times=utc", [NEW], JSON)) == ["times"]
    assert faulty(program.post(ENTRIES, [NEW | {"roles": "KING"}], JSON)) == ["roles"]
    assert faulty(program.post("/api/v1/tokens/new/?name=x", {"name": "x", "days": 1}, JSON)) == ["name"]
    assert program.post(ENTRIES, [NEW], JSON, headers={"If-Match": "1"}).status_code == 400
    assert (Job.objects.count(), Organisation.objects.filter(code="NEW1").count()) == (jobs, 0)


def test_a_bulk_call_tells_each_entrys_id_and_outcome():
    entries = [
        NEW,
        {"code": "RESA", "name": "Supplier A", "roles": ["RES"]},
        {"code": "RESB", "name": "Renamed", "roles": ["RES"]},
        NEW,
    ]
    previewed = api().post(f"{ENTRIES}?preview=true", entries, JSON).json()["rows"]
    assert (previewed[0]["result"], previewed[0]["id"]) == ("added", None)
    rows = api().post(ENTRIES, entries, JSON).json()["rows"]
    codes = dict(Organisation.objects.values_list("pk", "code"))
    assert [(row["entry"], row["result"], codes[row["id"]]) for row in rows] == [
        (0, "added", "NEW1"),
        (1, "unchanged", "RESA"),
        (2, "changed", "RESB"),
        (3, "unchanged", "NEW1"),
    ]


def test_a_filter_is_exact_and_can_be_repeated():
    program = api()

    def seins(query):
        return [row["sein"] for row in program.get(f"/api/v1/meters/?{query}").json()["results"]]

    assert seins("account_number=00") == []
    assert seins("account_number=001&account_number=003&sort=-sein") == ["M3", "M1"]
    assert seins("account_number=001&account_number=002&rmsp=msp&rmsp=DU2") == ["M1"]
    first = program.get("/api/v1/meters/?account_number=001&account_number=003&page_size=1").json()
    assert [row["sein"] for row in program.get(first["next"]).json()["results"]] == ["M3"]
    assert faulty(program.get("/api/v1/meter-days/?period=2026-05&period=2026-06")) == ["period"]


def test_times_can_be_had_as_rfc_3339(clock):
    clock("2026-06-10 09:00:07")
    program = api()
    job = program.post("/api/v1/run/approve/?times=rfc3339", {"period": "2026-05"}, JSON).json()
    assert (job["created_at"], job["finished_at"]) == ("2026-06-10T09:00:07+08:00", None)
    assert program.get(job["url"]).json()["created_at"] == "2026-06-10 09:00"
    for query in ("times=rfc3339", "times=rfc3339&format=csv"):
        assert b"2026-06-10T09:00:07+08:00" in program.get(f"/api/v1/jobs/?{query}").getvalue()
