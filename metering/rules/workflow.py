"""The stages of a Meter Trouble Report (Retail Metering Manual 6.3.1), and who owes what in each."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from core.market.workflow import Step, Within, Workflow

OPEN, RESOLVED = "open", "resolved"


@dataclass(frozen=True)
class Duty(Step):
    """A step that a party to the report owes. The CRB hears when it is overdue."""

    limit: Within
    # The right by which the owner's people hear of it.
    right: str
    # In place of the task, for a report of another category than missing values.
    other_tasks: Mapping[str, str] = field(default_factory=dict)


TROUBLE_REPORT = Workflow(
    title="Meter Trouble Report",
    stages={
        # Until the values have come, or the CRB closes it without them.
        OPEN: [
            Duty(
                name="trouble.resolve",
                owner="provider",
                task="Send the missing values, or estimate them",
                other_tasks={"orphan": "Have the meter registered, or explain the values"},
                limit=Within("metering.trouble_report"),
                clause="Retail Metering Manual 6.2 and 7.4",
                right="meter-data.upload",
            )
        ],
        # Nothing is owed unless the customer, its supplier or its utility disputes the values.
        RESOLVED: [
            Duty(
                name="trouble.certify",
                owner="provider",
                task="Certify the substituted values",
                limit=Within("metering.certification"),
                clause="Retail Rules 4.6.3",
                right="meter-data.answer",
            )
        ],
    },
)
DUTIES = {name: step for name, step in TROUBLE_REPORT.steps.items() if isinstance(step, Duty)}
