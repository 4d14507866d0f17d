"""A filing's page, and the acts that file one."""

from functools import partial

from django import forms
from django.db.models import Q

from core.catalogue import Record, register
from core.forms import CountField, DateField, Form, PeriodArguments, today
from core.market.time import FIRST_YEAR, LAST_YEAR
from core.models import Upload
from ilp import queries
from ilp.models import Filing
from ilp.operations import filings
from ilp.records.declarations import Acts, facts_of, pdf, workbook_download
from ilp.reports.filings import FILINGS

register(
    Record[Filing](
        name="ilp-filings",
        right="ilp.follow",
        rows=queries.filings,
        facts=[facts_of("Filing", FILINGS)],
        files=lambda actor, row: Upload.objects.filter(Q(pk=row.support_id)),
        downloads=[
            pdf("pdf", "PDF", "document"),
            workbook_download(lambda row: bytes(row.workbook or b""), lambda row: row.workbook),
        ],
    )
)


class ManifestationForm(Form):
    support = forms.FileField(
        label="Supporting documents", help_text="Such as your agreement and protocol. Several go in a ZIP."
    )
    filed_date = DateField(
        required=False, label="First submitted on", help_text="Only if the ERC already has it on paper."
    )


class MonthlyForm(PeriodArguments):
    support = forms.FileField(
        required=False,
        label="Supporting documents",
        help_text="A utility attaches its schedules of contracted demand, rates, purchases and cost by supplier.",
    )


class AnnualForm(Form):
    year = CountField(min_value=FIRST_YEAR, max_value=LAST_YEAR, initial=lambda: today().year - 1)


_file = partial(
    Acts[Filing](under="ilp-filings", right="ilp.administer").add, is_binding=True, done="It is filed."
)
_file(
    "manifestation",
    "File the manifestation",
    "Tell the ERC that you intend to offer the programme. This comes before your first activation.",
    form=ManifestationForm,
    operation=filings.manifest,
)
_file(
    "monthly",
    "File a monthly report",
    "The ERC gets the month's compensation, fuel prices and recovery, with the load curves and "
    "a workbook of the calculations. By filing, you verify the fuel prices.",
    form=MonthlyForm,
    operation=filings.file_monthly,
)
_file(
    "red-alerts",
    "File the report of red alerts",
    "The ERC gets the billing period's red alerts, and the programmes that they activated.",
    right="ilp.operate-grid",
    form=PeriodArguments,
    operation=filings.file_red_alerts,
)
_file(
    "annual",
    "File the annual report",
    "The ERC and the DOE get the year by month.",
    form=AnnualForm,
    operation=filings.file_annual,
)
