import shutil
import sys

from django.core.management.base import CommandParser
from django.utils import timezone

from core import catalogue
from core.accounts.actor import Actor
from core.catalogue.rows import each
from core.exports.csv_file import csv_bytes
from core.exports.downloads import export_rows
from core.exports.workbook import xlsx_file
from core.forms import Arguments
from core.storage.threads import write_behind
from core.tables.uncached import Uncached, in_pages
from crb_portal.management.terminal import PortalCommand, add_kind, given_arguments


class Command(PortalCommand):
    help = "Write a report to standard output."

    def add_arguments(self, parser: CommandParser) -> None:
        reports = parser.add_subparsers(dest="report", required=True, metavar="REPORT")
        for report in self.offered(catalogue.reports()):
            subcommand = add_kind(reports, report.name, report.description, report.arguments_form)
            subcommand.epilog = f"Columns: {', '.join(column.name for column in report.columns)}."
            subcommand.add_argument("--sort", metavar="COLUMN", help="Descending as --sort=-COLUMN.")
            subcommand.add_argument("--format", choices=["csv", "xlsx"], default="csv")

    def run(self, options: Arguments) -> None:
        report = catalogue.reports()[options["report"]]
        arguments = given_arguments(options, report.arguments_form) | {"sort": options["sort"]}
        rows = export_rows(actor=Actor.operator(), report=report, arguments=arguments, now=timezone.now())
        # Bytes, so that the output is UTF-8 whatever the locale.
        if options["format"] == "xlsx":
            with xlsx_file(report.columns, each(rows), title=report.name) as workbook:
                shutil.copyfileobj(workbook, sys.stdout.buffer)
        else:
            write_behind(in_pages(csv_bytes(report.columns, rows)), Uncached(sys.stdout.buffer).write)
        sys.stdout.buffer.flush()
