"""What a supplier's own systems rely on."""

import re
from datetime import timedelta
from html import unescape

import pytest
from django.utils import timezone

from registry.models import Facility
from switching.models import SwitchRequest
from tests.market import CUSTOMER_HEADER, api, correction_file, load, signed_in
from tests.switching.steps import TERMS, approved, draft, signed

pytestmark = pytest.mark.usefixtures("market")
JSON = "application/json"


def changed(report, since, column="account_number", by="RESA"):
    answer = api(by).get(f"/api/v1/{report}/", {"updated_since": since}).json()
    return [row[column] for row in answer["results"]]


def test_an_edit_keeps_what_it_leaves_out_and_answers_with_the_new_state():
    url = f"/api/v1/switches/{draft(direct_member='yes', file_when_signed='yes')}/"
    program = api("RESA")
    before = program.get(url).json()
    state = program.post(f"{url}edit/", {"wesm_percent": 35}, JSON).json()["state"]
    assert state == program.get(url).json()
    assert {name for name in state if state[name] != before[name]} == {"wesm_percent", "timeline", "etag"}
    cleared = program.post(f"{url}edit/", {"file_when_signed": None}, JSON).json()["state"]
    assert (cleared["file_when_signed"], cleared["direct_member"]) == (False, True)


def test_what_get_gives_can_be_sent_back():
    url, program = f"/api/v1/switches/{draft()}/", api("RESA")
    read = program.get(url, {"times": "rfc3339"}).json()
    for name in ("account_number", "projected_mhw"):
        refused = program.post(f"{url}edit/", read | {name: "002"}, JSON).json()
        assert [finding["field"] for finding in refused["findings"]] == [name]
    state = program.post(f"{url}edit/", read | {"projected_mwh": "99"}, JSON).json()["state"]
    assert (state["projected_mwh"], state["rmsp_code"]) == ("99", "MSP")
    assert program.post(f"{url}edit/", read, JSON).status_code == 412


def test_nobody_signs_terms_that_changed_after_they_read_them():
    pk = draft()
    customer, pages = api("MILL"), signed_in("MILL")
    read = customer.get(f"/api/v1/switches/{pk}/").json()["etag"]
    link = unescape(re.search(r'href="([^"]*/sign/[^"]*)"', pages.get(f"/switches/{pk}/").text)[1])
    api("RESA").post(f"/api/v1/switches/{pk}/edit/", {"contract_end_date": "2036-05-31"}, JSON)

    refused = customer.post(f"/api/v1/switches/{pk}/sign/", {}, JSON, headers={"If-Match": f'"{read}"'})
    assert (refused.status_code, refused.json()["code"]) == (412, "changed")
    shown = pages.post(link, {"etag": pages.get(link).context["etag"]})
    assert "has changed after you read it" in shown.text
    given = SwitchRequest.objects.get().attestations.exclude(answered_at=None)
    assert not given.exists()
    assert pages.post(link, {"etag": shown.context["etag"]}).status_code == 302
    assert given.get().kind == "contract"


def test_bulk_calls_give_each_requests_id_and_outcome():
    program, first = api("RESA"), signed("001")
    entries = [TERMS | {"account_number": account, "file_when_signed": False} for account in ("002", "001")]
    added, kept = program.post("/api/v1/imports/switch-requests/entries/", entries, JSON).json()["rows"]
    assert (added["result"], kept["result"], kept["id"]) == ("added", "changed", first)
    rows = program.post("/api/v1/switches/file-drafts/").json()["rows"]
    assert [(row["id"], row["result"], bool(row["message"])) for row in rows] == [
        (first, "filed", False),
        (added["id"], "refused", True),
    ]
    listed = program.get("/api/v1/switches/?status=draft&status=open&account_number=001&account_number=002")
    assert [row["id"] for row in listed.json()["results"]] == [added["id"], first]


def test_updated_since_finds_steps_and_what_midnight_brings(clock):
    draft("002")
    clock("2026-06-10 10:00")
    approved("001")
    assert changed("switches", "2026-06-10T01:00:00Z") == ["001", "002"]
    assert changed("switches", "2026-06-10T10:00:00.9+08:00") == ["001"]
    assert changed("registrations", "2026-06-10T09:30:00+08:00", "start_date") == ["2026-07-20"]
    assert changed("switches", "2026-06-10T10:00:01+08:00") == []
    clock("2026-07-20 00:00")
    assert changed("switches", "2026-07-19T12:00:00+08:00", "status") == ["effective"]


def test_updated_since_finds_a_registration_that_was_struck_out(clock):
    clock("2026-06-11 09:00")
    assert changed("registrations", "2026-06-11T00:00:00+08:00", by="RESB") == []
    load("registrations", correction_file("001,RESB,,2025-01-01,,yes"))
    since = "2026-06-11T00:00:00+08:00"
    assert changed("registrations", since, "known_until", by="RESB") == ["2026-06-11 09:00"]


def test_updated_since_finds_a_customers_new_form_and_new_supplier(clock):
    # The database's own clock stamps a form, and it does not follow the tests'.
    stamped = max(Facility.objects.values_list("changed_at", flat=True))
    since = max(stamped, timezone.now()) + timedelta(microseconds=1)
    Facility.objects.get(account_number="003").save()
    load("customers", f"{CUSTOMER_HEADER}\nDU1,002,Renamed,,,,,,,,")
    assert [row.account_number for row in Facility.objects.filter(changed_at__gt=stamped)] == ["002"]
    assert "002" in changed("customers", stamped.isoformat(), by="DU1")

    day = since.date() + timedelta(days=30)
    load("registrations", correction_file(f"003,RESA,,{day},"))
    clock(f"{day - timedelta(days=1)} 23:00")
    yesterday = timezone.now().isoformat()
    assert changed("customers", yesterday, by="DU1") == []
    clock(f"{day} 00:00")
    assert changed("customers", yesterday, "supplier", by="DU1") == ["RESA"]
