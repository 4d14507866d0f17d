import pytest

from switching.models import SwitchRequest
from tests.market import api, flat_lines, load, meter_file, run
from tests.switching.steps import TERMS, paper, seen

pytestmark = pytest.mark.usefixtures("market")


def test_a_retry_with_the_same_key_never_files_twice():
    def send(key, **changes):
        body = {**TERMS, "account_number": "002", "document": paper(), **changes}
        return api("RESA").post("/api/v1/switches/file-signed/", body, headers={"Idempotency-Key": key})

    first, retry = send("one"), send("one")
    assert (retry.status_code, retry.json(), retry["Idempotent-Replayed"]) == (200, first.json(), "true")
    assert send("one", account_number="003").json()["code"] == "key-reused"
    assert (send("two").json()["code"], SwitchRequest.objects.count()) == ("cannot-switch", 1)


def test_one_switch_goes_through_the_api_alone(clock):
    def post(code, route, body=None):
        answer = api(code).post(f"/api/v1/{route}/", body or {}, "application/json")
        assert answer.status_code == 200, answer.json()
        return answer.json()

    form = {
        "du": "DU1",
        "account_number": "009",
        "customer_name": "New",
        "grid_sein": "GRID1",
        "customer": "MILL",
    }
    post("DU1", "imports/customers/entries", [form])
    post(
        "ERC",
        "imports/certificates/entries",
        [{"du": "DU1", "account_number": "009", "certificate_number": "COC-9"}],
    )
    post(
        "CRB",
        "imports/meters/entries",
        [
            {
                "sein": "M9",
                "du": "DU1",
                "account_number": "009",
                "rmsp": "DU1",
                "serial_number": "S",
                "interval_minutes": 60,
            }
        ],
    )
    pk = post(
        "RESA",
        "switches/new",
        TERMS | {"account_number": "009", "effective_date": "2026-06-20", "wesm_percent": 12.5},
    )["id"]
    for code in ("MILL", "DU1"):
        assert "sign" in seen(pk, code)["acts"]
        post(code, f"switches/{pk}/sign")
    post("RESA", f"switches/{pk}/file")
    [security] = [row["id"] for row in seen(pk, "RESA")["shortcomings"] if row["kind"] == "security"]
    post("RESA", f"shortcomings/{security}/rectify", {"answer": "Bond 7"})
    post("CRB", f"shortcomings/{security}/accept")
    post("CRB", f"switches/{pk}/approve")
    clock("2026-06-27 09:00")
    load(
        "meter-data",
        meter_file(flat_lines("GRID1", 24, 100), flat_lines("M1", 96, 1), flat_lines("M9", 24, 7)),
    )
    run("approve")
    run("settle")
    assert [
        row["kwh"] for row in api("RESA").get("/api/v1/gesq-totals/?period=2026-06").json()["results"]
    ] == [str(6 * 24 * 7)]
    events = [event["type"] for event in api("RESA").get("/api/v1/events/").json()["events"]]
    assert events.index("switch.filed") < events.index("switch.shortcoming") < events.index("switch.approved")
