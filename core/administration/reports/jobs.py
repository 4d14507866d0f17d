"""The lists of jobs and their findings."""

from core.accounts.actor import Actor, one
from core.administration import queries
from core.catalogue import ID, Column, Report, register
from core.catalogue.rows import Rows
from core.forms import Arguments, ChoiceField, CountField, Form
from core.market.refusals import Level
from core.models import Job, JobFinding


class JobArguments(Form):
    status = ChoiceField(dict(Job.Status.choices), blank="Any", required=False)


class FindingArguments(Form):
    job = CountField(required=False, help_text="By default, the latest.")
    level = ChoiceField({level.value: level.title() for level in Level}, blank="Any", required=False)


def _finding_rows(actor: Actor, arguments: Arguments) -> Rows[JobFinding]:
    jobs = queries.jobs(actor)
    job = one(jobs, pk=arguments["job"]) if arguments["job"] else jobs.first()
    return queries.findings(actor).filter(job=job)


JOBS = register(
    Report[Job](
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
    Report[JobFinding](
        name="findings",
        title="Findings",
        description="The faults, warnings and notes of one upload or job.",
        right="jobs.view",
        form=FindingArguments,
        filters={"level": "level"},
        search=["subject", "message"],
        rows=_finding_rows,
        columns=[
            Column("level", "Kind", "status", choices=list(Level)),
            Column("file", "File"),
            Column("line", "Line", "count"),
            Column("column", "Column", "code"),
            Column("subject", "About", "code"),
            Column("message", "Finding"),
        ],
        empty="The job had nothing to report.",
    )
)
