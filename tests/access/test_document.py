"""The OpenAPI document tells the truth about the demonstration market, and a client can be made from it."""

import importlib
import json
import sys
from contextlib import suppress
from datetime import timedelta
from io import BytesIO

import httpx
import pytest
from django.http import QueryDict
from django.test import Client
from django.utils import timezone
from jsonschema import Draft202012Validator
from openapi_python_client import generate
from openapi_python_client.config import Config, ConfigFile, MetaType

from core import catalogue
from core.api.bodies import identified, json_rows, record_body
from core.catalogue.rows import count_of
from core.forms import today
from core.market.refusals import NotFound
from core.models import Notice
from core.notices.feed import as_event
from tests.access.test_every_route import arguments_for, demo_actors
from tests.market import api

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("demo_market")]


@pytest.fixture(scope="module")
def document():
    return Client().get("/api/v1/schema/").json()


def departures(document, schema, value):
    errors = Draft202012Validator(schema | {"components": document["components"]}).iter_errors(value)
    return {
        f"{[step for step in each.path if isinstance(step, str)]}: {each.message[:90]}" for each in errors
    }


def answer_of(document, route):
    schema = document["paths"][f"/api/v1/{route}"]["get"]["responses"]["200"]["content"]["application/json"]
    return document["components"]["schemas"][schema["schema"]["$ref"].rpartition("/")[2]]


def test_the_document_is_small_and_says_what_cannot_be_null(document):
    assert len(json.dumps(document, separators=(",", ":"))) < 800_000
    schemas = document["components"]["schemas"]
    fields = [
        each for name in schemas if name.endswith("Row") for each in schemas[name]["properties"].values()
    ]
    assert sum("'null'" in str(each) for each in fields) < len(fields) / 3
    assert "approved" in schemas["SwitchRequestStatus"]["enum"]
    assert "*/*" not in str(document)


def first_rows(report, actors):
    for viewer in (each for each in actors if each.may(report.right)):
        for given in arguments_for(report, viewer):
            with suppress(NotFound):
                if rows := list(report.select(viewer, given)[:40]):
                    return viewer, given, json_rows(identified(report), rows, False)
    return None, {}, []


def test_every_list_fits_the_document_has_ids_and_takes_a_filter_twice(document):
    actors, found = demo_actors(), set()
    for name, report in catalogue.reports().items():
        viewer, given, rows = first_rows(report, actors)
        schema = answer_of(document, f"{name}/")["properties"]["results"]
        found |= {f"{name} {each}" for each in departures(document, schema, rows)}
        if len({row.get("id") for row in rows} - {None}) < len(rows):
            found.add(f"{name} has rows with no id of their own")
        for field in set(report.repeatable) & set(rows[0] if rows else ()) - set(given):
            choices = getattr(report.arguments_form.base_fields[field], "values", None)
            values = [
                *{row[field]: 0 for row in rows if row[field] and row[field] in (choices or [row[field]])}
            ][:2]
            if len(values) == 2:
                both = QueryDict(mutable=True)
                both.update(given)
                both.setlist(field, values)
                apart = [count_of(report.select(viewer, given | {field: value})) for value in values]
                if not max(apart) < count_of(report.select(viewer, both)) <= sum(apart):
                    found.add(f"{name} does not unite two of {field}")
    assert not found, "\n".join(sorted(found))


def test_every_record_fits_the_document_and_keeps_its_etag_while_nothing_happens(document, clock):
    clock(timezone.now().isoformat())
    actors, found, seen = demo_actors(), set(), []
    for name, record in catalogue.records().items():
        viewers = [each for each in actors if each.may(record.right)]
        viewer = next((each for each in viewers if record.rows(each).exists()), None)
        for row in {record.rows(viewer).first(), record.rows(viewer).last()} if viewer else ():
            body = record_body(viewer, record, row)
            found |= {
                f"{name} {each}"
                for each in departures(document, answer_of(document, f"{name}/{{id}}/"), body)
            }
        if viewer:
            seen.append((record, viewer, row.pk, body["etag"]))
    for record, viewer, pk, etag in seen:
        if record.etag(viewer, record.find(viewer, pk)) != etag:
            found.add(f"{record.name} changes its etag")
    assert not found, "\n".join(sorted(found))


def test_every_event_has_a_declared_type_and_shape(document):
    *declared, _ = answer_of(document, "events/")["properties"]["events"]["items"]["anyOf"]
    validator = Draft202012Validator({"anyOf": declared, "components": document["components"]})
    notices = Notice.objects.order_by("kind", "id").distinct("kind")
    assert [each.kind for each in notices if not validator.is_valid(as_event(each))] == []


@pytest.fixture
def generated(document, tmp_path, monkeypatch):
    """Gives a module of the generated package, by its name within it."""
    (source := tmp_path / "schema.json").write_text(json.dumps(document))
    config = Config.from_sources(
        ConfigFile(post_hooks=[]), MetaType.NONE, source, "utf-8", False, tmp_path / "made"
    )
    assert generate(config=config) == []
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield lambda name: importlib.import_module(f"made.{name}")
    for name in [name for name in sys.modules if name.partition(".")[0] == "made"]:
        del sys.modules[name]


def through_django(program):
    def send(request):
        kind, headers = request.headers.get("Content-Type", ""), dict(request.headers)
        answer = program.generic(
            request.method, request.url.raw_path.decode(), request.read(), kind, headers=headers
        )
        return httpx.Response(answer.status_code, headers=dict(answer.headers), content=answer.getvalue())

    return httpx.Client(base_url="http://testserver", transport=httpx.MockTransport(send))


def test_a_generated_client_files_a_switch_and_downloads_a_statement(generated):
    models, client = generated("models"), generated("client").AuthenticatedClient("http://testserver", "")
    client.set_httpx_client(through_django(api("ARAW")))

    def call(name, *arguments, **options):
        return generated(f"api.{name}").sync(*arguments, client=client, **options)

    day = today() + timedelta(days=45)
    terms = {
        "effective_date": day,
        "contract_start_date": day,
        "contract_end_date": day + timedelta(days=729),
    }
    form = models.SwitchesNewForm(
        du="ISLADU", account_number="005209", projected_mwh="2400", wesm_percent="20", **terms
    )
    draft = call("switches.switches_new", body=form).state
    assert draft.status == models.SwitchRequestStatus.DRAFT
    paper = generated("types").File(BytesIO(b"%PDF signed"), "signed.pdf", "application/pdf")
    signed = call(
        "switches.switches_one_upload", draft.id, body=models.SwitchesUploadForm(document=paper)
    ).state
    assert call("switches.switches_one_file", draft.id, if_match=draft.etag).code == "changed"
    filed = call("switches.switches_one_file", draft.id, if_match=signed.etag).state
    assert filed.filed_at

    [row] = call(
        "switches.switches", account_number=["005209"], status=[models.SwitchesStatusChoice.OPEN]
    ).results
    assert (row.id, row.effective_date) == (draft.id, day)
    events = call("events.events", limit=1000).events
    own = [each for each in events if isinstance(each, models.SwitchEvent) and each.data.id == draft.id]
    assert models.SwitchEventType.SWITCH_FILED in [each.type_ for each in own]
    statement = call("statements.statements").results[0]
    assert call("statements.statements_one_pdf", statement.id).payload.read(4) == b"%PDF"
