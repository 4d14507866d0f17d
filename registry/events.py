"""The registry's events."""

from core.catalogue import Events, register

for events in (
    Events(
        name="registry",
        description="Certificates, supply, standing and reports on utilities.",
        endings="certificate.asked certificate.answered participant.standing supply.changed utility.report",
    ),
):
    register(events)
