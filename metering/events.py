"""Metering's events."""

from core.catalogue import Events, register

for events in (
    Events(
        name="trouble",
        description="A trouble report. Several that are issued together are all in `ids`.",
        prefix="trouble",
        endings="issued replied closed disputed certified substituted",
        data={"ids": list[int] | None},
    ),
    Events(
        name="metering",
        description="Installations, meters, queries on flow and ratings.",
        endings="installation.approved installation.returned meter.replaced flow.raised flow.answered"
        " rating.released rating.sheet",
    ),
):
    register(events)
