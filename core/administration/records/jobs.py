"""A job's page."""

from core.administration import job_page, queries
from core.administration.operations import withdrawals
from core.administration.reports.jobs import FINDINGS
from core.catalogue import Act, Column, Facts, Record, Section, register
from core.forms import CorrectionForm, CountField, Form
from core.jobs import operations
from core.models import Job, JobFinding, Upload
from core.registers.amending_act import AmendingAct

JOB = register(
    Record[Job](
        name="jobs",
        right="jobs.view",
        rows=queries.jobs,
        title=lambda job: job.title,
        status=Column("status", "Status", "status"),
        template="core/job.html",
        context=job_page.context,
        files=lambda actor, job: Upload.objects.filter(pk=job.upload_id or 0),
        facts=[
            Facts(
                "Details",
                [
                    Column("kind", "Kind", "code", on_page=False),
                    Column("stage", "Stage", on_page=False),
                    Column("percent", "Percent done", "count", on_page=False),
                    Column("summary", "Result", on_page=False),
                    Column("refusal_code", "Refusal", "code", on_page=False),
                    Column("link", "Page of the result", on_page=False),
                    Column("figures", "Figures", "data", on_page=False),
                    Column("offers", "Ways to go on", "data", on_page=False),
                    Column("arguments", "Arguments", "data"),
                    Column("participant", "For", path="organisation__name"),
                    Column("person", "By", compute=lambda job: str(job.person or "Operator")),
                    Column("created_at", "Started", "moment"),
                    Column("finished_at", "Finished", "moment"),
                    Column("sha256", "SHA-256 of the file", "code", "upload__sha256"),
                ],
            ),
            Facts(
                "If this file was wrong",
                [Column("remedy", "What to do", compute=withdrawals.remedy_for)],
                shown=lambda actor, job: job.has_file_in_force,
            ),
            Facts(
                "Withdrawal",
                [Column("withdrawn_at", "Withdrawn", "moment"), Column("withdrawal_reason", "Reason")],
                shown=lambda actor, job: bool(job.withdrawn_at),
            ),
        ],
        sections=[
            Section[Job, JobFinding](
                name="findings",
                title="Findings",
                columns=FINDINGS.columns,
                rows=lambda actor, job: job.findings.order_by("id"),
                more=lambda job: f"/findings/?job={job.pk}",
            )
        ],
    )
)


class OfferForm(Form):
    offer = CountField(min_value=0, help_text="The offer's place among the job's offers, from 0.")


register(
    Act[Job](
        name="go-on",
        label="Go on",
        description="Start the job again in one of the ways that it offered.",
        right="jobs.view",
        record=JOB,
        subject="job",
        form=OfferForm,
        operation=operations.take_offer,
        offered=lambda actor, job: False,
        done="Started again.",
    )
)
register(
    Act[Job](
        name="cancel",
        label="Stop the job",
        description="It is cancelled at once, and what it has not finished is undone.",
        right="jobs.view",
        record=JOB,
        subject="job",
        operation=operations.cancel_job,
        offered=lambda actor, job: not job.finished_at and operations.may_cancel(actor, job),
        done="The job is cancelled.",
        tone="danger",
    )
)
register(
    AmendingAct[Job](
        name="withdraw",
        label="Withdraw the file",
        description="What it replaced stands again, as a new version. The same file can then be sent anew.",
        right="jobs.view",
        record=JOB,
        subject="job",
        form=CorrectionForm,
        operation=withdrawals.withdraw_file,
        offered=lambda actor, job: withdrawals.can_be_withdrawn(job),
        is_binding=True,
        tone="danger",
    )
)
