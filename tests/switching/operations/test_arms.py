"""A utility whose local supplier is the incumbent is two parties to a switch."""

import pytest

from core.models import Membership
from tests.market import act, api, load, membership, supply_file
from tests.switching.steps import draft

pytestmark = pytest.mark.usefixtures("market")


@pytest.fixture(autouse=True)
def _two_arms(market):
    load("participants", "code,name,roles\nDU1,First Utility,DU RMSP LRES")
    load(
        "licences",
        "participant,role,number,start_date,expiry_date,member_since\nDU1,LRES,L,2020-01-01,2030-12-31,2020-01-01",
    )
    load("registrations", supply_file("002,DU1,,2025-01-01,"))
    for name, role in (("wires", "DU"), ("supply", "LRES")):
        Membership.objects.filter(pk=membership("DU1", name).pk).update(roles=[role])


def read(person, path):
    return api("DU1", person).get(f"/api/v1/{path}/")


def test_the_supply_arm_answers_for_the_balance_and_does_not_learn_who_its_rival_is():
    pk = draft("002")
    asked = {
        person: [row["kind"] for row in read(person, f"switches/{pk}").json()["attestations"]]
        for person in ("wires", "supply")
    }
    assert asked == {"wires": ["metering", "wheeling"], "supply": ["balance"]}
    act("switches/sign", pk, by="DU1", person="wires")
    assert [row["task"] for row in read("supply", "deadlines").json()["results"]] == [
        "Sign or refuse: no outstanding balance"
    ]
    for path in (f"switches/{pk}", "switches", "events"):
        assert ("RESA" in (text := read("supply", path).text), "Supplier A" in text) == (False, False)
    assert "Supplier A" in read("wires", "events").text
