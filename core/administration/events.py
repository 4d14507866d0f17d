"""Core's own events."""

from datetime import datetime

from core.catalogue import Events, register

for events in (
    Events(
        name="deadline",
        description="A deadline is near, has moved or has passed. The id is its own.",
        is_urgent=True,
        prefix="deadline",
        endings="reminder moved overdue",
        data={"deadline": str | None, "due_at": datetime | None},
    ),
    Events(
        name="amendment",
        description="A correction that needs a second officer.",
        is_urgent=True,
        prefix="amendment",
        endings="waiting confirmed declined",
    ),
    Events(
        name="portal",
        description="A file was withdrawn, a webhook has lost its maker, or one is tried.",
        endings="file.withdrawn webhook.left test",
    ),
):
    register(events)
