from ilp.models import Call
from tests.ilp.steps import (
    activation,
    agreement,
    call_status,
    called,
    captive,
    due,
    event,
    facility,
    page,
    refused_at,
)
from tests.market import act, api, signed_in


def test_hours_beyond_the_agreed_total_are_the_customers_choice(mill, clock):
    clock("2026-06-03 09:00")
    event("MILL1", "2026-05-25 20:00", "2026-05-26 07:00")
    within = activation()
    assert page(api("DU1"), f"ilp-activations/{within}")["proposal"][0]["note"] == ""
    event("MILL1", "2026-05-27 10:00", "2026-05-27 10:05")
    _, call = called()
    act("ilp-calls/receipt", call, by="MILL")
    clock("2026-06-03 10:00")
    assert (call_status(), Call.objects.get().why_optional) == (
        "no answer",
        "It goes beyond the 10 h agreed for the month.",
    )
    act("ilp-calls/accept", call, by="MILL")
    assert call_status() == "confirmed"


def test_the_console_proposes_a_replacement_for_one_that_declines(mill, clock):
    captive()
    agreement("OTHERS")
    facility("NIGHT", "OTHERS", basis="profile", from_hour=20, to_hour=6)
    facility("NEW", "OTHERS", basis="profile", baseline=None)
    clock("2026-06-03 09:00")
    pk, call = called()

    def proposal():
        return {
            row["facility"]: row["advice"] for row in page(api("DU1"), f"ilp-activations/{pk}")["proposal"]
        }

    assert proposal() == {"SHOP": "in reserve", "NIGHT": "may be asked", "NEW": "unavailable"}
    with refused_at("note", "reason"):
        act("ilp-calls/phone", call, by="DU1", contact="Duty", result="unable")
    act("ilp-calls/phone", call, by="DU1", contact="Duty", result="unable", note="No fuel.")
    assert proposal()["SHOP"] == "call"
    assert "No fuel." in signed_in("DU1").get(f"/ilp-activations/{pk}/").text
    with refused_at("facilities", "no agreed baseline"):
        act("ilp-activations/notify", pk, by="DU1", facilities="NEW")
    act("ilp-activations/notify", pk, by="DU1")
    assert due("D-2")[-1][0] == "DU1", "The utility follows up a customer that has nobody in the portal."
    other = activation()
    with refused_at("facilities", "in another activation"):
        act("ilp-activations/notify", other, by="DU1", facilities="SHOP")
