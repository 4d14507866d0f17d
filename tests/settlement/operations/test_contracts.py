import re
from html import unescape

import pytest

from core.catalogue.versions import Changed, unchanged
from core.market.refusals import Refusal
from settlement.models import Declaration
from tests.market import JUNE, act, api, export, faults, load, said, signed_in

HEADER = "Interval,Hourly\nSeller MTN,Buyer Billing ID,Reference MTN (Resource ID),Date,BCQ ,Buyer MTN"


def declare(*quantities):
    lines = [f"G1,RESA,G1,2026-06-10 {time},{mwh},{node}" for time, mwh, node in quantities]
    return load("contract-quantities", "\n".join([HEADER, *lines]), seller="GEN")


def declared_days():
    return export("contracts", "date kwh version", period=JUNE)


def declaration(*lines, interval="Hourly"):
    return "\n".join([f"Interval,{interval}", "Selling MTN,Billing ID,Reference MTN,Date,BCQ", *lines])


def declared(by="RESA"):
    return export("contracts", "date kwh version status", by=by, period=JUNE)


def test_rows_for_two_nodes_add_up_and_a_correction_replaces_only_its_own(generator):
    both = [(time, 2, node) for node in ("L1", "L2") for time in ("23:00", "00:00")]
    declare(*both)
    assert declared_days() == [("2026-06-10", "8000", "1")]
    declare(("23:00", 5, "L2"))
    declare(("23:00", 5, "L2"))
    assert declared_days() == [("2026-06-10", "11000", "2")]
    parts = Declaration.objects.get(version=2).by_buyer_node
    assert {node: sum(part) for node, part in parts.items()} == {"L1": 4000 * 10**6, "L2": 7000 * 10**6}


def test_a_quantity_with_no_node_is_added_within_a_file_but_replaced_across_files(generator):
    declare(("01:00", 3, ""), ("01:00", 1, "L1"), ("02:00", 7, ""))
    assert declared_days() == [("2026-06-10", "11000", "1")]
    assert "replaced each other" in said(declare(("02:00", 6, "L1")))
    assert declared_days() == [("2026-06-10", "10000", "2")]


def test_overlapping_intervals_are_refused_naming_both_lines(generator):
    text = "Selling MTN,Billing ID,Reference MTN,Date,BCQ,interval\n"
    text += "G1,RESA,G1,2026-06-10 01:00,12,Hourly\nG1,RESA,G1,2026-06-10 00:30,5,5mins"
    ((line, _, cause),) = faults("contract-quantities", text, seller="GEN")
    assert (line, "line 2" in cause) == (3, True)


@pytest.mark.usefixtures("small_market", "generator")
def test_a_declaration_in_mwh_is_spread_exactly_and_waits_for_its_buyer():
    load("contract-quantities", declaration("G1,RESA,N1,2026-06-02 00:00,0.001"), by="GEN")
    assert (declared(), declared("RESB")) == ([("2026-06-01", "1", "1", "to confirm")], [])
    pk = export("contracts", period=JUNE)[0]["id"]
    parts = [row["kwh"] for row in api("RESA").get(f"/api/v1/contracts/{pk}/").json()["intervals"]]
    assert parts[-13:] == ["0", *["0.083334"] * 4, *["0.083333"] * 8]
    act("contracts/confirm", by="RESB", period=JUNE)
    assert declared()[0][3] == "to confirm"
    act("contracts/confirm", by="RESA", period=JUNE)
    assert declared()[0][3] == "confirmed"
    with pytest.raises(Refusal, match="confirmed or replaced"):
        act("contracts/object", pk, by="RESA", reason="Too late")


@pytest.mark.usefixtures("small_market", "generator")
def test_a_later_declaration_is_a_new_version_and_an_objection_keeps_it_from_counting():
    load("contract-quantities", declaration("G1,RESA,N1,2026-06-01 01:00,1.2"), by="GEN")
    load("contract-quantities", declaration("G1,RESA,N1,2026-06-01 00:05,0", interval="5mins"), seller="GEN")
    act("contracts/object", export("contracts", period=JUNE)[0]["id"], by="RESA", reason="Not as agreed")
    act("contracts/confirm", by="RESA", period=JUNE)
    assert declared() == [("2026-06-01", "1100", "2", "objected")]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (declaration("G1,RESA,N1,2026-06-01 01:00,1"), {"seller": "RESB"}, "Retail Rules 3.3.3.2"),
        (declaration("G1,RESA,N1,2026-06-01 01:15,1"), {"by": "GEN"}, "60-minute interval"),
        (declaration("G1,RESA,N1,2026-06-01 01:00,-1"), {"by": "GEN"}, "greater than or equal to 0"),
        (declaration("G1,MSP,N1,2026-06-01 01:00,1"), {"by": "GEN"}, "does not hold the role"),
        (declaration("G1,RESA,N1,2026-06-01 01:00,1", interval="Daily"), {"by": "GEN"}, "not one of"),
    ],
)
@pytest.mark.usefixtures("small_market", "generator")
def test_a_faulty_declaration_is_refused(text, options, cause):
    [(line, _, message)] = faults("contract-quantities", text, **options)
    assert (line, cause in message) == (3, True), message


def test_a_buyer_confirms_only_the_quantities_that_it_read(generator):
    declare(("01:00", 1.5, ""))
    buyer, pages, june = api("RESA"), signed_in("RESA"), {"period": "2026-06"}
    read = buyer.get("/api/v1/contracts/", june).json()["etag"]
    link = unescape(re.search(r'href="(/contracts/confirm/[^"]*)"', pages.get("/contracts/", june).text)[1])
    checked = pages.post("/contracts/confirm/", june)
    assert "1 day, with 1,500 kWh" in checked.text
    declare(("01:00", 150, ""))

    def confirm(etag):
        return buyer.post("/api/v1/contracts/confirm/", june, headers={"If-Match": etag}).status_code

    assert confirm(read) == 412
    for seen in (checked, pages.post(link, june)):
        answer = pages.post("/contracts/confirm/", june | {"step": "confirm", "etag": seen.context["etag"]})
        assert "has changed after you read it" in answer.text
    assert declared() == [("2026-06-10", "150000", "2", "to confirm")]
    assert confirm(buyer.get("/api/v1/contracts/", june).json()["etag"]) == 200
    assert declared() == [("2026-06-10", "150000", "2", "confirmed")]


def test_a_change_that_lands_while_the_act_waits_for_its_lock_undoes_the_act(generator):
    declare(("01:00", 1.5, ""))
    etags = iter(["as read", "changed meanwhile"])
    with pytest.raises(Changed), unchanged("as read", lambda: next(etags)):
        Declaration.objects.update(objection="No")
    assert declared()[0][3] == "to confirm"
