"""The list of days whose values were hard to believe."""

from django.db.models import Case, QuerySet, Value, When

from core.accounts.actor import Actor
from core.catalogue import Action, Column, Report, register
from core.catalogue.report import LONG_LIST
from core.forms import CodeField, PeriodArguments
from metering import queries
from metering.models import UnusualDay
from registry.forms import filter_field

STATUSES = ("held", "to approve", "approved", "replaced")


class UnusualArguments(PeriodArguments):
    sein = CodeField(required=False, label="SEIN")
    status = filter_field(STATUSES)


def with_status(actor: Actor) -> QuerySet[UnusualDay]:
    status = Case(
        When(meter_day__approval__isnull=False, then=Value("approved")),
        When(queries.is_replaced("meter_day__"), then=Value("replaced")),
        When(is_held=True, then=Value("held")),
        default=Value("to approve"),
    )
    marks = {"status": status}
    return queries.unusual_days(actor).annotate(**marks)


UNUSUAL_STATUS = Column("status", "Status", "status", tones={"held": "bad", "to approve": "busy"})

UNUSUAL_VALUES = register(
    Report[UnusualDay](
        name="unusual-values",
        title="Unusual values",
        description="Days that lie far outside their meter's history, or only rise as a register does. A held day is"
        " approved only by an officer who has seen its warning. Corrected readings replace it.",
        right="completeness.view",
        form=UnusualArguments,
        filters={"sein": "meter_day__meter__sein", "status": "status"},
        rows=lambda actor, given: with_status(actor).filter(meter_day__date__range=given["period"].bounds),
        counted_up_to=LONG_LIST,
        columns=[
            Column("number", "Warning", "count", "id", link=UnusualDay.get_absolute_url),
            Column("sein", "Meter", "code", "meter_day__meter__sein", names=queries.meter_names),
            Column(
                "date", "Date", "date", "meter_day__date", link=lambda row: row.meter_day.get_absolute_url()
            ),
            Column("cause", "Cause", "status", on_page=False),
            Column("detail", "What is unusual"),
            UNUSUAL_STATUS,
        ],
        actions=[
            Action("Upload corrected readings", "/imports/meter-data/"),
            Action("Approve", "/run/approve/", carries=["period", "sein"]),
        ],
        empty="No day of this billing period has unusual values.",
    )
)
