"""Switching's events."""

from datetime import date

from core.catalogue import Events, register

for events in (
    Events(
        name="switch",
        description="A step in the switch request with that id.",
        prefix="switch",
        endings="attestation-asked attestation-signed attestation-refused attestation-overridden"
        " not-filed filed assessed"
        " requirement shortcoming waiting cleared needs-date redated approved effective disapproved"
        " not-processed cancelled restored passed withdrawal-asked withdrawal-refused withdrawn"
        " reversal-proposed reversed",
        data={"du": str, "account_number": str, "effective_date": date},
    ),
    Events(
        name="contract end",
        description="A supply contract ends.",
        prefix="contract",
        endings="ending reminder continues advice-changed disconnected",
    ),
    Events(
        name="last resort",
        description="A last-resort event, or one transfer in it.",
        is_urgent=True,
        prefix="last-resort",
        endings="declared chosen declined returned transferred closed corrected struck-out",
    ),
    Events(
        name="merger",
        description="A portfolio passes to a successor.",
        prefix="merger",
        endings="recorded struck-out",
    ),
    Events(
        name="release",
        description="A request for a customer's information.",
        prefix="release",
        endings="asked to-verify consented refused withdrawn",
    ),
    Events(
        name="relocation",
        description="A customer moves.",
        prefix="relocation",
        endings="asked agreed declined notified done withdrawn",
    ),
):
    register(events)
