"""Acts. One definition joins a form to an operation, as a page and as an API route."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Generic

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import Model

from core.accounts.actor import Actor
from core.catalogue.record import Condition, Facts, Record, Subject, always
from core.catalogue.report import Report
from core.forms import Arguments, Form, NoArguments
from core.market.outcome import Outcome
from core.storage.uploads import store_upload


@dataclass(frozen=True, kw_only=True)
class Act(Generic[Subject]):
    """At `/<record>/<id>/<name>/`, or at `/<under>/<name>/` if it is about no stored thing yet.

    The operation gets `actor`, `now`, the form's fields (a file as an Upload) and the record's row as
    `subject`, all by keyword. It returns an Outcome, or the row whose page comes next, or nothing.
    """

    name: str
    # What the button says.
    label: str
    description: str
    right: str
    operation: Callable[..., object]
    form: type[Form] = NoArguments
    record: Record[Subject] | None = None
    subject: str = ""
    under: str = ""
    done: str = "Done."
    # Whether the record's page shows the button. The operation still makes its own checks.
    offered: Condition[Subject] = always
    # Has its answers shown for checking before it is carried out.
    is_binding: bool = False
    # What its page shows of the record, above the form.
    shows: Sequence[Facts[Subject]] = ()
    # "primary" or "danger".
    tone: str = ""
    # For an act with no record: the list whose etag it can name.
    reads: Report[Any] | None = None
    # What its check page says it would bind the actor to, given the form's values.
    at_stake: Callable[[Actor, Arguments], str] | None = None
    # Its form opens with the record's values, and through the API a field that is left out keeps its own.
    is_edit: bool = False
    template: str = "core/form.html"
    # What a template of its own needs besides, given the row and the form, which may have faults.
    context: Callable[[Actor, Any, Form], Mapping[str, object]] | None = None

    @property
    def route(self) -> str:
        return f"{self.record.name}/<int:pk>/{self.name}/" if self.record else f"{self.under}/{self.name}/"

    def url(self, row: Subject | None = None) -> str:
        return "/" + self.route.replace("<int:pk>", str(row.pk) if row else "")

    def back(self, row: Subject | None) -> str:
        return self.record.url(row) if self.record and row else f"/{self.under}/"

    def find(self, actor: Actor, pk: int | None) -> Subject | None:
        actor.require(self.right)
        return self.record.find(actor, pk) if self.record and pk is not None else None

    @property
    def has_etag(self) -> bool:
        return bool(self.record or self.reads)

    def etag(self, actor: Actor, pk: int | None, values: Arguments) -> str:
        """Read anew."""
        if self.record and pk is not None:
            return self.record.etag(actor, self.record.find(actor, pk))
        return self.reads.etag(actor, values) if self.reads else ""

    def is_offered(self, actor: Actor, row: Subject) -> bool:
        return actor.may(self.right) and self.offered(actor, row)

    @transaction.atomic
    def carry_out(self, *, actor: Actor, row: Subject | None, values: Arguments, now: datetime) -> Outcome:
        actor.require(self.right)
        arguments: dict[str, object] = {self.subject: row} if self.record else {}
        for name, value in values.items():
            if isinstance(value, UploadedFile):
                value = store_upload(actor=actor, name=value.name or "", content=value.open(), now=now)
            arguments[name] = value
        back, pk = self.back(row), row.pk if row else None
        result = self.operation(actor=actor, now=now, **arguments)
        if isinstance(result, Outcome):
            return replace(result, link=result.link or back, id=result.id or pk)
        if isinstance(result, Model) and hasattr(result, "get_absolute_url"):
            return Outcome(self.done, link=result.get_absolute_url(), id=result.pk)
        return Outcome(self.done, link=back, id=pk)
