import json
import threading
from decimal import Decimal
from fractions import Fraction

import pytest
from django.db import connection

from core.market.refusals import NotAllowed, NotFound, Refusal
from core.market.time import BillingPeriod
from core.models import Document, Organisation
from settlement.models import AveragePrice
from settlement.rules.security import additional_security
from switching.models import SwitchRequest
from tests.market import (
    JUNE,
    act,
    api,
    export,
    flat_lines,
    june,
    load,
    mentions,
    meter_file,
    run,
    said,
    signed_in,
)
from tests.switching.steps import (
    TERMS,
    approved,
    draft,
    due,
    facility,
    filed,
    paper,
    ready,
    seen,
    shortcoming,
    signed,
    status,
    supplier_on,
    sweep,
    told,
)

pytestmark = pytest.mark.usefixtures("market")


def stops(pk, by="RESA"):
    return " ".join(row["text"] for row in seen(pk, by)["preflight"] if row["effect"] == "stops the filing")


def working(pk, by="CRB"):
    return [row["value"] for row in seen(pk, by)["security_working"]]


def participant(code):
    return Organisation.objects.get(code=code).pk


def test_the_preflight_check_lists_everything_at_once():
    load(
        "customers",
        "du,account_number,customer_name,billing_address,service_address,telephone,email,meter_number,meter_specification,grid_sein,validated_on\nDU1,005",
    )
    act(
        "participants/change-standing",
        participant("RESA"),
        status="suspended",
        start_date="2026-06-01",
        reason="Unpaid",
    )
    found = stops(draft("005", effective_date="2026-06-12", contract_start_date="2026-07-01"))
    for cause in (
        "Too late",
        "is suspended",
        "no certificate",
        "term does not cover",
        "not signed yet",
        "not been asked for or uploaded",
    ):
        assert cause in found


@pytest.mark.parametrize(
    ("prepare", "cause"),
    [
        (
            lambda: load(
                "licences",
                "participant,role,number,start_date,expiry_date\nRESA,RES,L-RESA,2020-01-01,2026-07-19",
            ),
            "no valid licence on 2026-07-20",
        ),
        (
            lambda: load(
                "licences",
                "participant,role,number,start_date,expiry_date\nMSP,RMSP,L-MSP,2020-01-01,2026-01-01",
            ),
            "Meter Readers has no valid",
        ),
        (
            lambda: act(
                "participants/change-standing",
                participant("RESA"),
                status="deregistered",
                start_date="2026-06-10",
                reason="Left",
            ),
            "de-registered",
        ),
    ],
)
def test_only_licensed_members_file_and_meter(prepare, cause):
    pk = signed()
    assert stops(pk) == ""
    prepare()
    with pytest.raises(Refusal, match=cause):
        act("switches/file", pk, by="RESA")


def test_a_supplier_cannot_switch_a_facility_to_itself_unless_the_customer_becomes_a_member():
    assert "already supplies" in stops(signed(by="RESB"), "RESB")
    assert "not a Direct WESM Member" in stops(signed(by="RESB", direct_member=True), "RESB")
    act(
        "participants/change-standing",
        participant("MILL"),
        status="member",
        start_date="2026-07-20",
        reason="Admitted",
    )
    pk = filed(by="RESB", direct_member=True)
    assert due("switch.security")[0] == "MILL"
    with pytest.raises(NotAllowed):
        act("shortcomings/rectify", shortcoming(pk, "security"), by="RESB", answer="Ours")


def test_each_signature_is_kept_and_a_changed_term_needs_a_new_one():
    pk = signed()
    act("switches/edit", pk, by="RESA", **{**TERMS, "contract_end_date": "2029-05-31"})
    rows = [(row["kind"], row["status"], row["by"], row["at"]) for row in seen(pk, "CRB")["attestations"]]
    assert rows == [
        ("balance", "signed", "resb", "2026-06-10 09:00"),
        ("contract", "asked", "", None),
        ("metering", "signed", "msp", "2026-06-10 09:00"),
        ("wheeling", "signed", "du1", "2026-06-10 09:00"),
        ("contract", "signed, replaced", "mill", "2026-06-10 09:00"),
    ]


def test_a_refusal_needs_a_reason_and_the_party_can_be_asked_again():
    pk = draft()
    with pytest.raises(Refusal):
        act("switches/refuse", pk, by="RESB")
    act("switches/refuse", pk, by="RESB", reason="May is unpaid")
    assert "was refused" in stops(pk)
    assert "switch.attestation-refused" in told("CRB")
    act("switches/ask-again", pk, by="RESA")
    act("switches/sign", pk, by="RESB")
    assert "outstanding balance" not in stops(pk)


def test_nobody_signs_for_another_party():
    pk = draft()
    with pytest.raises(Refusal, match="No such attestation"):
        act("switches/sign", pk, by="RESA")
    with pytest.raises(Refusal, match="No such attestation"):
        act("switches/sign", pk, by="DU1", kinds=["balance"])


def test_a_spreadsheets_rows_are_filed_as_their_last_attestation_comes():
    header = (
        "du,account_number,effective_date,contract_start_date,contract_end_date,projected_mwh,wesm_percent"
    )
    rows = [
        'DU1,001,20/07/2026,01/07/2026,30/06/2028,"8,760",0',
        "DU1,002,20/07/2026,01/07/2026,30/06/2028,100,0",
        "DU1,003,13/06/2026,01/06/2026,30/06/2028,100,0",
    ]
    assert "line 4, DU1 003: Too late" in said(load("switch-requests", "\n".join([header, *rows]), by="RESA"))
    first = SwitchRequest.objects.get(facility=facility()).pk
    for code in ("MILL", "DU1", "MSP", "RESB"):
        act("switches/sign", first, by=code)
    assert act("switches/file-drafts", by="RESA", document=paper()).figures == {"filed": 1, "left": 1}
    assert export("switches", "account_number status")[::-1] == [
        ("001", "ready"),
        ("002", "filed"),
        ("003", "draft"),
    ]


def test_a_second_request_is_refused_without_naming_the_rival():
    rival = signed("002", "RESB")
    filed("002")
    with pytest.raises(Refusal, match="another open switch request") as refusal:
        act("switches/file", rival, by="RESB")
    assert "RESA" not in str(refusal.value)
    assert "Supplier A" not in json.dumps(seen(rival, "RESB"))


@pytest.mark.django_db(transaction=True)
def test_of_twenty_simultaneous_filings_exactly_one_stands():
    codes = [f"S{number}" for number in range(20)]
    load("participants", "\n".join(["code,name,roles", *(f"{code},{code},RES" for code in codes)]))
    licences = [f"{code},RES,L{code},2020-01-01,2030-12-31,2020-01-01" for code in codes]
    load("licences", "\n".join(["participant,role,number,start_date,expiry_date,member_since", *licences]))
    programs, together, answers = [api(code) for code in codes], threading.Barrier(20), []

    def file(program):
        together.wait(60)
        answers.append(
            program.post(
                "/api/v1/switches/file-signed/", {**TERMS, "account_number": "002", "document": paper()}
            )
        )
        connection.close()

    threads = [threading.Thread(target=file, args=[program]) for program in programs]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(answer.status_code for answer in answers) == [200] + [422] * 19
    assert list(SwitchRequest.objects.values_list("status", flat=True)) == ["filed"]


def test_a_retry_with_the_same_key_never_files_twice():
    def send(key, **changes):
        body = {**TERMS, "account_number": "002", "document": paper(), **changes}
        return api("RESA").post("/api/v1/switches/file-signed/", body, headers={"Idempotency-Key": key})

    first, retry = send("one"), send("one")
    assert (retry.status_code, retry.json(), retry["Idempotent-Replayed"]) == (200, first.json(), "true")
    assert send("one", account_number="003").json()["code"] == "key-reused"
    assert (send("two").json()["code"], SwitchRequest.objects.count()) == ("cannot-switch", 1)


def test_the_manuals_formula_gives_28_000_pesos():
    amount = additional_security(mwh=8760, days=365, factor=Fraction(35, 30), exposure_percent=20, price=5000)
    assert amount == Decimal("28000.00")
    assert working(filed(), "RESA") == [
        "8760 MWh over 365 days",
        "35/30",
        "20%",
        "PHP 5000 per MWh",
        "PHP 28,000.00",
    ]


def test_the_security_uses_the_customers_history_which_the_supplier_sees_only_with_consent():
    load(
        "meter-data",
        meter_file(flat_lines("M1", 96, 125, [june(1), june(2), june(3)]), ["M1,2026-06-04,00:15,9999,0"]),
    )
    pk = filed()
    # 12 MWh a day × 35/30 × 20% × 5,000.
    assert working(pk)[::4] == ["36 MWh over 3 days", "PHP 14,000.00"]
    assert "36 MWh" not in json.dumps(seen(pk, "RESA"))
    release = act(
        "releases/new",
        by="RESA",
        du="DU1",
        account_number="001",
        scope=["load"],
        last_date="2026-06-30",
        purpose="x",
    ).id
    act("releases/consent", release, by="MILL")
    assert working(pk, "RESA")[0] == "36 MWh over 3 days"


def test_without_a_price_the_assessment_waits_for_an_officers_figure(clock):
    clock("2026-06-29 09:00")
    pk = filed()
    with pytest.raises(Refusal, match="Enter the average price"):
        act("switches/assess", pk)
    act("switches/assess", pk, average_price=2500)
    assert (seen(pk, "RESA")["security_php"], AveragePrice.objects.latest("id").period) == (
        "14000.00",
        "2026-07",
    )


def test_a_year_of_loaded_prices_gives_the_average():
    dates = [day for back in range(1, 13) for day in JUNE.shifted(-back).dates]
    assert (dates[-31], dates[29]) == (BillingPeriod(2025, 6).first_date, BillingPeriod(2026, 5).last_date)
    rows = [
        f"{day} {time},SYSTEM,{price}" for day in dates for time, price in (("12:00", 1000), ("24:00", 2000))
    ]
    load(
        "energy-prices", "\n".join(["TIME_INTERVAL,REGION_NAME,LWAP", *rows, "2026-05-26 00:05,SYSTEM,99999"])
    )
    assert working(filed())[3:] == ["PHP 1500 per MWh", "PHP 8,400.00"]


def test_an_answer_that_is_not_accepted_starts_a_new_clock_and_confirmed_security_is_recorded(clock):
    pk = filed()
    act("shortcomings/rectify", shortcoming(pk, "security"), by="RESA", answer="A promise")
    clock("2026-06-15 09:00")
    act("shortcomings/reject", shortcoming(pk, "security"), reason="Not a bond")
    assert due("switch.security") == ("RESA", "2026-06-17", "due")
    act("shortcomings/rectify", shortcoming(pk, "security"), by="RESA", answer="Bond 7")
    act("shortcomings/accept", shortcoming(pk, "security"))
    assert (status(pk), export("securities", "participant php")) == ("ready", [("RESA", "28000.00")])


def test_the_incumbent_and_the_utility_never_see_the_contract_the_projections_or_the_security(clock):
    pk = filed(projected_mwh="8760.25")
    clock("2026-06-16 09:00")
    sweep()

    def everything(code):
        pages, program = signed_in(code), api(code)
        texts = [
            pages.get(url).text for url in (f"/switches/{pk}/", "/switches/", "/deadlines/?status=", "/")
        ]
        texts += [program.get(f"/api/v1/{route}/").text for route in (f"switches/{pk}", "switches", "events")]
        return " ".join(texts)

    # No row's number or timestamp can spell these.
    secrets = ["2028-05-31", "May 2028", "8760.25", "8,760.25", "28000.80", "28,000.80"]
    assert mentions(everything("RESA"), *secrets) == secrets
    for code in ("RESB", "DU1", "MSP"):
        assert mentions(everything(code), *secrets, *["Supplier A", "RESA"] * (code == "RESB")) == [], code
        assert api(code).get(f"/api/v1/shortcomings/{shortcoming(pk, 'security')}/").status_code == 404
    assert (seen(pk, "RESB")["status"], seen(pk, "RESB")["effective_date"]) == ("not processed", "2026-07-20")
    assert not any(
        secret in json.dumps(seen(pk, "RESA")) for secret in ("RESB", "resb", "Supplier B", "Site 001")
    )


def test_the_incumbent_is_told_its_own_updated_requirement(clock):
    pk = filed(effective_date="2026-06-20")
    act("shortcomings/rectify", shortcoming(pk, "security"), by="RESA", answer="Bond 7")
    act("shortcomings/accept", shortcoming(pk, "security"))
    act("switches/approve", pk)
    clock("2026-06-22 09:00")
    filed(by="RESB", wesm_percent=50)
    [text] = [
        event["body"]
        for event in api("RESA").get("/api/v1/events/").json()["events"]
        if event["type"] == "switch.requirement"
    ]
    assert "stands at PHP 28,000.00. When this switch takes effect it will be PHP 0.00" in text


def test_the_utilitys_default_is_never_a_ground_to_disapprove_and_approval_waits_only_for_the_meter():
    pk = ready("004")
    with pytest.raises(Refusal, match=r"II\.3\.2\.3"):
        act("switches/disapprove", pk, reason="The utility is slow")
    with pytest.raises(Refusal, match="cannot be approved"):
        act("switches/approve", pk)
    meter = {
        "sein": "M4",
        "serial_number": "S4",
        "interval_minutes": 15,
        "tested_date": "2026-06-01",
        "seal_number": "E1",
        "grid_sein": "GRID1",
    }
    application = meter | {
        "du": "DU1",
        "account_number": "004",
        "has_mass_memory": True,
        "agreement": paper(),
        "documents": paper(),
    }
    with pytest.raises(Refusal, match="1 fault"):
        act("installations/new", by="DU1", **application)
    with pytest.raises(Refusal, match="no valid licence"):
        act("installations/new", by="DU2", has_ports=True, **application)
    act("installations/approve", act("installations/new", by="DU1", has_ports=True, **application).id)
    assert export("registered-installations", "sein trading_node", by="RESB")[0] == ("M4", "N1")
    assert (status(pk), due("utility.information")[2]) == ("ready", "due")


def test_approval_notifies_all_five_parties_with_one_formal_notice():
    approved()
    numbers = [
        export("notices", "kind number", by=code, formal=True)[0]
        for code in ("RESA", "RESB", "MSP", "DU1", "MILL")
    ]
    assert numbers == [("switch.approved", str(Document.objects.latest("id")))] * 5


def test_after_approval_a_request_is_withdrawn_only_if_the_customer_agrees():
    pk = approved()
    for agrees, expected in (("no", ("approved", "RESA")), ("yes", ("withdrawn", "RESB"))):
        act("switches/withdraw", pk, by="RESA", reason="A better offer")
        act("switches/answer-withdrawal", pk, by="MILL", agrees=agrees)
        assert (status(pk), supplier_on("2027-01-01")) == expected


def test_withdrawing_a_first_switch_leaves_no_supplier():
    pk = approved("002")
    with pytest.raises(Refusal, match="Upload its signed agreement"):
        act("switches/withdraw", pk, by="RESA", reason="A mistake")
    act("switches/withdraw", pk, by="RESA", reason="A mistake", agreement=paper())
    assert supplier_on("2026-07-20", "002") == ""
    with pytest.raises(NotFound):
        act("switches/withdraw", pk, by="RESB", reason="Not mine")


def test_two_officers_reverse_a_switch_history_keeps_both_and_the_settled_period_is_marked(clock):
    pk = approved(effective_date="2026-06-20")
    clock("2026-07-01 09:00")
    load("meter-data", meter_file(flat_lines("GRID1", 24, 100), flat_lines("M1", 96, 1)))
    run("approve")
    run("settle")
    clock("2026-07-02 09:00")
    act("switches/propose-reversal", pk, person="first", reason="The wrong account")
    with pytest.raises(NotAllowed, match="second officer"):
        act("switches/confirm-reversal", pk, person="first")
    act("switches/confirm-reversal", pk, person="second")
    assert (status(pk), supplier_on("2026-06-20"), export("runs", "mark")) == (
        "reversed",
        "RESB",
        [("for revision",)],
    )
    assert export("registrations", "supplier", on="2026-06-20", known_on="2026-07-01") == [("RESA",)]
    run("settle", kind="revision")
    assert export("gesq-changes", "participant kwh_change", period=JUNE) == [
        ("RESA", str(-6 * 96)),
        ("RESB", str(6 * 96)),
    ]
    assert export("runs", "mark") == [("",), ("",)]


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
