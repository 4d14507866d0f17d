"""What one supplier can and cannot do to another party."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from core.market.refusals import Refusal
from core.storage.locks import lock_until_commit
from switching.models import SwitchRequest
from tests.market import act, api, attempt, export, load, said
from tests.switching.steps import TERMS, approved, draft, paper, seen, status, told

pytestmark = pytest.mark.usefixtures("market")
UNPAID = "PHP 900,000 unpaid"


def requests_file(*accounts, **terms):
    terms = TERMS | terms
    rows = [",".join(map(str, [account, *terms.values()])) for account in accounts]
    return "\n".join([",".join(["account_number", *terms]), *rows])


def refused_draft(**terms):
    pk = draft("002", **terms)
    act("switches/refuse", pk, by="DU1", kinds=["balance"], reason=UNPAID)
    return pk


def balance(pk, by="RESA"):
    return next(row for row in seen(pk, by)["attestations"] if row["kind"] == "balance")


def codes(account="001", by="RESA", **given):
    return [
        code for (code,) in export("switch-check", "code", by=by, du="DU1", account_number=account, **given)
    ]


def test_a_document_that_names_no_kind_leaves_a_refusal_standing():
    pk = refused_draft(file_when_signed=True)
    act("switches/upload", pk, by="RESA", document=paper())
    assert (status(pk), balance(pk)["status"]) == ("draft", "refused")
    with pytest.raises(Refusal, match="has refused “No outstanding balance”"):
        act("switches/upload", pk, by="RESA", document=paper())
    assert act("switches/file-drafts", by="RESA", document=paper()).figures == {"filed": 0, "left": 1}


def test_neither_asking_again_nor_a_new_draft_ends_a_refusal():
    pk = refused_draft()
    act("switches/ask-again", pk, by="RESA")
    assert act("switches/file-drafts", by="RESA", document=paper()).findings[0].code == "refusal-stands"
    act("switches/withdraw", pk, by="RESA", reason="Anew")
    with pytest.raises(Refusal, match="has refused"):
        act("switches/file-signed", by="RESA", account_number="002", document=paper(), **TERMS)
    pk = draft("002")
    act("switches/sign", pk, by="DU1")
    assert act("switches/file-drafts", by="RESA", document=paper()).figures == {"filed": 1, "left": 0}


def test_naming_the_kind_overrides_a_refusal_and_the_refuser_and_the_officer_see_it():
    pk = refused_draft()
    act("switches/upload", pk, by="RESA", document=paper(), kinds=["balance"])
    for party in ("DU1", "CRB"):
        assert "switch.attestation-overridden" in told(party)
        assert (balance(pk, party)["status"], balance(pk, party)["overrides"]) == ("uploaded", UNPAID)


def test_no_past_date_tells_when_a_rivals_supply_began():
    def heard(day):
        job = attempt("switch-requests", requests_file("001", effective_date=day), by="RESA", preview=True)
        return [message for message in job.findings.values_list("message", flat=True) if "202" not in message]

    days = ("2024-12-31", "2025-01-01", "2025-01-02")
    assert [heard(day) for day in days] == [[], [], []]
    assert {tuple(codes(effective_date=day)) for day in days} == {("too-late",)}
    assert {balance(draft(effective_date=day))["party"] for day in days} == {"Incumbent supplier"}


def test_no_later_date_tells_when_a_rivals_approved_switch_takes_effect():
    approved("002", by="RESB")
    assert (
        codes("002", effective_date="2026-07-19")
        == codes("002", effective_date="2026-07-21")
        == ["open-request"]
    )


def test_the_check_needs_no_draft_and_gives_a_code_for_each_obstacle():
    assert codes("002") == []
    assert codes(by="RESB") == ["already-supplied"]
    assert codes("004", contract_end_date="2026-06-11", effective_date="2026-07-20") == [
        "outside-contract",
        "form-incomplete",
        "no-meter",
    ]
    assert not SwitchRequest.objects.exists()
    refusal = api("RESA").post(f"/api/v1/switches/{draft()}/file/").json()
    assert {finding["code"] for finding in refusal["findings"]} == {"attestation-missing"}


def test_a_second_draft_says_that_it_replaced_the_first_and_keeps_its_reference():
    first = act("switches/new", by="RESA", account_number="002", reference="CRM-7", **TERMS)
    second = act("switches/new", by="RESA", account_number="002", **TERMS | {"wesm_percent": 5})
    assert (first.figures["changed"], second.figures["changed"], second.id) == (0, 1, first.id)
    assert "have replaced" in second.summary
    assert "have replaced" in said(load("switch-requests", requests_file("002"), by="RESA"))
    assert export("switches", "id", by="RESA", reference="CRM-7") == [(str(first.id),)]
    assert export("switches", "reference", by="DU1") == [("",)]
    assert export("switches", by="DU1", reference="CRM-7") == export("switches", by="DU1", search="CRM") == []


def test_a_bulk_draft_takes_no_more_queries_for_more_rows():
    def queries(*accounts, by):
        with CaptureQueriesContext(connection) as made:
            load("switch-requests", requests_file(*accounts), by=by)
        return len(made)

    queries("001", by="LAST")
    assert queries("002", "003", by="RESA") == queries("002", by="RESB")


@pytest.mark.django_db(transaction=True)
def test_a_rival_files_while_a_bulk_filing_is_open_and_a_change_of_the_registry_waits_for_it():
    load("switch-requests", requests_file("001", "002"), by="RESA")
    rival, has_asked = api("RESB"), threading.Event()

    def apart(work):
        try:
            return work()
        finally:
            connection.close()

    @transaction.atomic
    def change_the_registry():
        has_asked.set()
        lock_until_commit("registry")
        return SwitchRequest.objects.exclude(filed_at=None).count()

    def file():
        terms = {**TERMS, "account_number": "003", "document": paper()}
        return rival.post("/api/v1/switches/file-signed/", terms).status_code

    with ThreadPoolExecutor(2) as pool:
        with transaction.atomic():
            act("switches/file-drafts", by="RESA", document=paper())
            change = pool.submit(apart, change_the_registry)
            has_asked.wait(60)
            assert pool.submit(apart, file).result(60) == 200
        assert change.result(60) == 3
