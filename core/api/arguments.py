"""What a call says beside its body's fields: its query string, and the etag that it names."""

from collections.abc import Collection, Mapping

from django import forms
from django.http import QueryDict
from rest_framework.request import Request

from core.accounts.actor import Actor
from core.api.bodies import record_body
from core.api.parsing import arguments_of, single_values
from core.catalogue import Act
from core.catalogue.record import Subject
from core.catalogue.versions import require_same
from core.forms import ChoiceField, Flag, Form, cleaned, refuse_unknown
from core.market.refusals import BadInput, Finding

IF_MATCH = "If-Match"


class Times(Form):
    times = ChoiceField(
        {"rfc3339": "RFC 3339"}, required=False, help_text="Write times as 2026-06-10T14:05:00+08:00."
    )


class Previewing(Form):
    preview = Flag(help_text="Answer with the effect, but store nothing.")


def wants_rfc3339(request: Request) -> bool:
    return bool(cleaned(Times, request.query_params)["times"])


def _refuse(faults: list[Finding]) -> None:
    if faults:
        raise BadInput("An argument is missing or wrong.", findings=faults)


def refuse_repeats(query: QueryDict, *, but: Collection[str] = ()) -> None:
    """All values but the last would be passed over."""
    repeated = [name for name, values in query.lists() if len(set(values)) > 1 and name not in but]
    _refuse([Finding("This can be given only once.", subject=name) for name in repeated])


def with_query(request: Request, fields: Mapping[str, forms.Field]) -> dict[str, object]:
    """The arguments of an import or a job, which may stand in the body or in the query string."""
    query = request.query_params
    refuse_unknown(query, [*fields, *Times.base_fields])
    lists = [name for name, field in fields.items() if getattr(field, "takes_list", False)]
    refuse_repeats(query, but=lists)
    arguments = arguments_of(request, fields)
    more = {name: query.getlist(name) if name in lists else query[name] for name in fields if name in query}
    said = "The body and the query string give different values."
    _refuse(
        [
            Finding(said, subject=name)
            for name in more.keys() & arguments.keys()
            if _read(fields[name], name, more) != _read(fields[name], name, arguments)
        ]
    )
    return arguments | more


def _read(field: forms.Field, name: str, arguments: Mapping[str, object]) -> object:
    return field.widget.value_from_datadict(arguments, {}, name)


def named_etag(request: Request) -> str:
    if (header := request.headers.get(IF_MATCH)) is None:
        return ""
    if not (etag := header.strip().removeprefix("W/").strip('"')):
        raise BadInput(f"{IF_MATCH} is blank.", remedy="Give the `etag` that you read, or leave it out.")
    return "" if etag == "*" else etag


def edited(request: Request, actor: Actor, act: Act[Subject], row: Subject) -> tuple[dict[str, object], str]:
    """An edit's fields, of which those left out stay as they are, and the etag if the record was sent back."""
    fields, sent = act.form.base_fields, arguments_of(request, {})
    form = act.form()
    form.fit(actor, row)
    stored = {name: _as_sent(form[name].initial) for name in fields}
    cleared = set(request.data) - set(sent)
    shown = record_body(actor, act.record, row) if act.record else {}
    if etag := str(sent.get("etag", "")):
        require_same(etag, str(shown["etag"]))
    # A fact that reads otherwise than its field, as a name does for a code, is no change either.
    changed = {name: value for name, value in sent.items() if value != _as_sent(shown.get(name))}
    fixed = {
        column.name
        for column in (act.record.columns_for(actor, row) if act.record else ())
        if column.kind not in ("moment", "status", "data")
    }
    _refuse(
        [
            Finding("This cannot be changed here.", subject=name)
            for name in changed
            if name in fixed - set(fields)
        ]
    )
    given = {name: value for name, value in changed.items() if name in fields or name not in shown}
    kept = {name: value for name, value in stored.items() if value is not None and name not in cleared}
    return single_values(kept | given, fields), etag


def _as_sent(value: object) -> object:
    return value if value is None or isinstance(value, bool | list | dict) else str(value)
