import pytest

from core.market.refusals import NotAllowed
from tests.market import act, api, export, flat_lines, june, load, meter_file
from tests.switching.steps import paper

pytestmark = pytest.mark.usefixtures("market")


def ask(account="001", **more):
    return act(
        "releases/new",
        by="RESA",
        du="DU1",
        account_number=account,
        scope=["contact", "load"],
        last_date="2026-06-30",
        purpose="An offer",
        **more,
    ).id


def fetch(pk, scope, by="RESA"):
    return api(by).get(f"/api/v1/releases/{pk}/{scope}/")


def test_only_what_the_customer_consents_to_is_released_until_the_consent_ends_and_each_release_is_logged(
    clock,
):
    load("meter-data", meter_file(flat_lines("M1", 96, 3, [june(1)])))
    pk = ask()
    assert fetch(pk, "load").status_code == 404
    act("releases/consent", pk, by="MILL", scope=["load"], last_date="2026-06-15")
    clock("2026-06-15 23:59")
    assert b"M1,2026-06-01 00:15,3,0" in fetch(pk, "load").getvalue()
    assert [
        fetch(pk, "contact").status_code,
        fetch(pk, "metering").status_code,
        fetch(pk, "load", "RESB").status_code,
    ] == [404] * 3
    clock("2026-06-16 00:00")
    assert fetch(pk, "load").status_code == 404
    assert [row["to"] for row in api("MILL").get(f"/api/v1/releases/{pk}/").json()["log"]] == ["resa at RESA"]


def test_a_signed_consent_is_verified_by_the_crb_any_fee_comes_first_and_it_can_be_withdrawn():
    load("parameters", "key,start_date,value,citation\nrelease.fee,2026-01-01,500,A schedule")
    pk = ask("002", document=paper())
    with pytest.raises(NotAllowed):
        act("releases/consent", pk, by="RESA")
    act("releases/consent", pk)
    assert (export("releases", "fee_php status"), fetch(pk, "contact").status_code) == (
        [("500.00", "fee unpaid")],
        404,
    )
    act("releases/record-fee", pk, reference="OR 1")
    assert b"Site 002" in fetch(pk, "contact").getvalue()
    act("releases/withdraw", pk)
    assert fetch(pk, "contact").status_code == 404
