"""Short ways to declare the acts, facts, tables and downloads of the programme's pages."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Required, TypedDict, Unpack

from django.db.models import Model
from django.utils.text import slugify

from core.accounts.actor import Actor
from core.catalogue import Act, Download, Facts, Record, Report, in_bulk, in_full, register
from core.catalogue.record import Condition, Subject
from core.catalogue.rows import Row
from core.exports.workbook import XLSX_TYPE
from core.forms import Form
from core.registers.amending_act import AmendingAct

LIVE = "ilp/live.html"


class Details(TypedDict, Generic[Subject], total=False):
    operation: Required[Callable[..., object]]
    form: type[Form]
    offered: Condition[Subject]
    is_binding: bool
    tone: str
    done: str


@dataclass(frozen=True)
class Acts(Generic[Subject]):
    """The acts on a record, or under a list. With `ilp.act` any party may try, and the operation asks which."""

    record: Record[Subject] | None = None
    subject: str = ""
    under: str = ""
    right: str = "ilp.act"

    def add(
        self,
        name: str,
        label: str,
        description: str,
        right: str = "",
        amends: bool = False,
        for_many: str = "",
        says: Callable[[Actor, Subject], str] = lambda actor, row: "",
        **details: Unpack[Details[Subject]],
    ) -> None:
        """`for_many` is its button on the list, where it suits ticked rows. `says` then tells of each."""
        kind = AmendingAct[Subject] if amends else Act[Subject]
        act = kind(
            name=name,
            label=label,
            description=description,
            right=right or self.right,
            record=self.record,
            subject=self.subject,
            under=self.under,
            **details,
        )
        register(act)
        if for_many:
            register(in_bulk(act, label=for_many, says=says))


def facts_of(title: str, report: Report[Row], *but: str) -> Facts[Row]:
    return Facts(title, in_full(report.columns, but=("id", "status", *but)))


def pdf(name: str, label: str, field: str) -> Download[Model]:
    return Download(
        name=name,
        label=label,
        file_name=lambda row: f"{getattr(row, field)}.pdf",
        content=lambda actor, row: bytes(getattr(row, field).pdf),
        shown=lambda actor, row: getattr(row, f"{field}_id") is not None,
    )


def workbook_download(
    content: Callable[[Subject], bytes], shown: Callable[[Subject], object]
) -> Download[Subject]:
    return Download(
        name="workbook",
        label="Workbook",
        file_name=lambda row: f"{slugify(str(row))}.xlsx",
        media_type=XLSX_TYPE,
        content=lambda actor, row: content(row),
        shown=lambda actor, row: bool(shown(row)),
    )
