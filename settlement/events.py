"""Settlement's events."""

from core.catalogue import Events, register

for events in (
    Events(
        name="run",
        description="A run is published.",
        prefix="settlement",
        endings="published",
        data={"period": str, "run": int, "kind": str},
    ),
    Events(
        name="settlement",
        description="A run is due for revision, or contract quantities need an answer.",
        endings="settlement.revision-needed settlement.marked contract.declared contract.objected",
    ),
):
    register(events)
