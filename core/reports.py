"""Core's reports: dates, parameters, jobs and the audit trail."""

from collections.abc import Mapping
from typing import Any

from core import queries
from core.access import Actor, one
from core.catalogue import register
from core.forms import ChoiceField, CountField, DateField, Form, PeriodField, last_ended_period, today
from core.listing import ID, Action, Column, Report, Rows
from core.market_time import FIRST_YEAR, LAST_YEAR
from core.models import Job
from core.refusals import Level
from core.rulebook import Rulebook


class TimetableArguments(Form):
    period = PeriodField(required=False, initial=last_ended_period)


class FiledArguments(Form):
    filed = DateField(required=False, initial=today, label="Filed on", help_text="By default, today.")


class YearArguments(Form):
    year = CountField(required=False, min_value=FIRST_YEAR, max_value=LAST_YEAR, initial=lambda: today().year)


class OnArguments(Form):
    on = DateField(required=False, initial=today, label="In force on", help_text="By default, today.")


class JobArguments(Form):
    status = ChoiceField(dict(Job.Status.choices), blank="Any", required=False)


class FindingArguments(Form):
    job = CountField(required=False, help_text="By default, the latest.")
    level = ChoiceField({level.value: level.title() for level in Level}, blank="Any", required=False)


class AuditArguments(Form):
    since = DateField(required=False, label="From")
    until = DateField(required=False, label="To")


def _parameter_rows(actor: Actor, arguments: Mapping[str, Any]) -> Rows:
    day = arguments["on"] or today()
    rows = []
    for parameter in Rulebook.load().parameters.values():
        in_force = parameter.on(day)
        for value in parameter.values:
            is_later = value.start_date is not None and value.start_date > day
            status = "in force" if value is in_force else "future" if is_later else "replaced"
            rows.append({"parameter": parameter, "value": value, "status": status})
    return rows


def _finding_rows(actor: Actor, arguments: Mapping[str, Any]) -> Rows:
    lookup = {"pk": arguments["job"]} if arguments["job"] else {}
    job = one(queries.jobs(actor), **lookup) if lookup else queries.jobs(actor).first()
    return queries.findings(actor).filter(job=job)


register(
    Report(
        name="timetable",
        title="Timetable",
        description="What is due after a billing period, and how each date is counted. A deadline is its last day.",
        right="rules.view",
        form=TimetableArguments,
        rows=lambda actor, given: list(
            Rulebook.load().timetable(given["period"] or last_ended_period()).values()
        ),
        columns=[
            Column("item", "Item", "code", on_page=False),
            Column("date", "Date", "date"),
            Column("title", "What"),
            Column("working", "How it is counted"),
            Column("citation", "Source"),
            Column("assumed", "Assumed", "yes-no", "is_assumed"),
        ],
    )
)

register(
    Report(
        name="switch-dates",
        title="Switch dates",
        description="For a switch request filed on a day: when the assessment is due, and the earliest date on "
        "which the switch can take effect (Retail Rules 3.2.2.1).",
        right="rules.view",
        form=FiledArguments,
        rows=lambda actor, given: [Rulebook.load().switch_dates(given["filed"] or today())],
        is_sortable=False,
        columns=[
            Column("filed", "Filed on", "date"),
            Column("assessment_due", "Assessment due", "date"),
            Column("earliest_effective_date", "Earliest effective date", "date"),
        ],
    )
)

register(
    Report(
        name="calendar",
        title="Calendar",
        description="Working days are Monday to Friday, except as listed here.",
        right="rules.view",
        form=YearArguments,
        rows=lambda actor, given: queries.calendar_days(given["year"] or today().year),
        columns=[
            Column("date", "Date", "date"),
            Column("weekday", "Day", compute=lambda day: f"{day.date:%A}"),
            Column("name", "Name"),
            Column("working", "Working day", "yes-no"),
            Column("source", "Set by"),
        ],
        actions=[Action("Change a day", "/imports/holidays/entry/"), Action("Upload", "/imports/holidays/")],
    )
)

register(
    Report(
        name="parameters",
        title="Rule parameters",
        description="Every threshold, rate and count of days that the portal uses, with its source. A past "
        "period is always computed with the values then in force.",
        right="rules.view",
        form=OnArguments,
        rows=_parameter_rows,
        columns=[
            Column("title", "Parameter", path="parameter__title"),
            Column("value", "Value", path="value__text"),
            Column("unit", "Unit", path="parameter__unit"),
            Column("start_date", "From", "date", "value__start_date"),
            Column("status", "Status", "status"),
            Column("assumed", "Assumed", "yes-no", "value__is_assumed"),
            Column("citation", "Source", path="value__citation"),
            Column("key", "Key", "code", "parameter__key"),
        ],
        actions=[Action("Add a later value", "/imports/parameters/entry/")],
    )
)

JOBS = register(
    Report(
        name="jobs",
        title="Uploads and jobs",
        description="Each file that was sent and each job that was started, with what came of it.",
        right="jobs.view",
        form=JobArguments,
        filters={"status": "status"},
        search=["title", "organisation__code"],
        rows=lambda actor, given: queries.jobs(actor),
        columns=[
            ID,
            Column("kind", "Kind", "code", on_page=False),
            Column("title", "Job", link=Job.get_absolute_url),
            Column("status", "Status", "status"),
            Column("summary", "Result"),
            Column("participant", "By", "code", "organisation__code"),
            Column("created_at", "Started", "moment"),
            Column("sha256", "SHA-256", "code", "upload__sha256", on_page=False),
        ],
        empty="No file has been sent and no job started.",
    )
)

FINDINGS = register(
    Report(
        name="findings",
        title="Findings",
        description="The faults, warnings and notes of one upload or job.",
        right="jobs.view",
        form=FindingArguments,
        filters={"level": "level"},
        search=["subject", "message"],
        rows=_finding_rows,
        columns=[
            Column("level", "Kind", "status"),
            Column("file", "File"),
            Column("line", "Line", "count"),
            Column("column", "Column", "code"),
            Column("subject", "About", "code"),
            Column("message", "Finding"),
        ],
        empty="The job had nothing to report.",
    )
)

AUDIT = register(
    Report(
        name="audit",
        title="Audit trail",
        description="Who did what, and when. Entries can be neither changed nor removed.",
        right="audit.view",
        form=AuditArguments,
        filters={"since": "recorded_at__date__gte", "until": "recorded_at__date__lte"},
        search=["actor_name", "organisation__code", "action", "subject"],
        rows=lambda actor, given: queries.audit_entries(actor),
        columns=[
            Column("recorded_at", "When", "moment"),
            Column("actor", "Who", path="actor_name"),
            Column("participant", "For", "code", "organisation__code"),
            Column("channel", "Through"),
            Column("action", "Did"),
            Column("subject", "To"),
            Column("details", "Details", compute=lambda entry: entry.details_text),
        ],
    )
)

_ROLES = Column("roles", "Roles", compute=lambda row: row.roles or row.organisation.roles)

PEOPLE = register(
    Report(
        name="people",
        title="People",
        description="Who can sign in, and for which organisation.",
        right="people.manage",
        search=["person__first_name", "person__username", "person__email", "organisation__code"],
        rows=lambda actor, given: queries.memberships(actor),
        columns=[
            ID,
            Column(
                "name", "Name", compute=lambda row: str(row.person), link=lambda row: f"/people/{row.pk}/"
            ),
            Column("email", "E-mail", path="person__email"),
            Column("participant", "Acts for", "code", "organisation__code"),
            _ROLES,
            Column("administrator", "Administrator", "yes-no", "is_administrator"),
            Column("last_signed_in_at", "Last signed in", "moment", "person__last_login"),
        ],
        actions=[Action("Invite a person", "/people/invite/"), Action("Open invitations", "/invitations/")],
    )
)

INVITATIONS = register(
    Report(
        name="invitations",
        title="Invitations",
        description="Links that have been made and not yet used.",
        right="people.manage",
        rows=lambda actor, given: queries.invitations(actor),
        columns=[
            ID,
            Column("email", "E-mail", link=lambda row: f"/invitations/{row.pk}/"),
            Column("participant", "To act for", "code", "organisation__code"),
            _ROLES,
            Column("administrator", "Administrator", "yes-no", "is_administrator"),
            Column("expires_at", "Expires", "moment"),
        ],
        actions=[Action("Invite a person", "/people/invite/")],
        empty="No invitation is open.",
    )
)

TOKENS = register(
    Report(
        name="tokens",
        title="API tokens",
        description="A token lets a program do through the API what you can do on these pages.",
        right="account.use",
        rows=lambda actor, given: queries.tokens(actor),
        columns=[
            ID,
            Column("name", "Name", link=lambda row: f"/tokens/{row.pk}/"),
            Column("read_only", "Read only", "yes-no", "is_read_only"),
            Column("created_at", "Created", "moment", "secret__created"),
            Column("expires_at", "Expires", "moment", "secret__expiry"),
        ],
        actions=[Action("Create a token", "/tokens/new/"), Action("API reference", "/api/v1/docs/")],
        empty="You have no token.",
    )
)
