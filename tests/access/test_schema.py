"""Schemathesis calls every route of the OpenAPI document, in this process, with valid and invalid input."""

import os

import pytest
import schemathesis
from django.core import signals
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from django.test import Client
from django.utils import timezone
from hypothesis import Phase, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from core import catalogue
from core.accounts.actor import Actor, Channel
from core.accounts.tokens import create_token
from core.market.roles import Role
from core.models import Membership
from core.notices import webhooks

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("demo_market")]
CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
CASES = int(os.environ.get("FUZZ_CASES", 120)) // 60


@pytest.fixture
def schema():
    """The test's transaction must outlive each request."""
    schema = schemathesis.openapi.from_dict(Client().get("/api/v1/schema/").json())
    schema.app = get_wsgi_application()
    for signal in (signals.request_started, signals.request_finished):
        signal.disconnect(close_old_connections)
    yield schema
    for signal in (signals.request_started, signals.request_finished):
        signal.connect(close_old_connections)


@pytest.fixture
def officer(monkeypatch, settings):
    """Holds every role, so that no route stops at the door. No name is resolved."""

    def unknown(*arguments, **options):
        raise OSError

    monkeypatch.setattr(webhooks.socket, "getaddrinfo", unknown)
    settings.API_CALLS_A_MINUTE = 10**9
    membership = Membership.objects.get(person__username="operator")
    membership.organisation.roles = Role.values
    membership.organisation.save()
    return Actor.of(membership, Channel.PAGE)


def test_no_route_breaks_or_departs_from_the_document(schema, officer):
    headers = {
        "Authorization": f"Token {create_token(actor=officer, name='x', days=1, read_only=False, now=timezone.now())[1]}"
    }
    failures = {}
    ids = {
        name: record.rows(officer).values_list("pk", flat=True).first()
        for name, record in catalogue.records().items()
        if officer.may(record.right)
    }
    for operation in (result.ok() for result in schema.get_all_operations()):
        modes = [schemathesis.GenerationMode.POSITIVE, schemathesis.GenerationMode.NEGATIVE]
        strategy = operation.as_strategy(modes[0]) | operation.as_strategy(modes[1])

        @settings(max_examples=CASES, phases=[Phase.generate])
        @given(case=strategy)
        def call(case):
            if "id" in (case.path_parameters or {}):
                case.path_parameters["id"] = ids.get(case.path.split("/")[3]) or 1
            with transaction.atomic():
                case.call_and_validate(headers=headers, checks=CHECKS, base_url="http://localhost")
                transaction.set_rollback(True)

        try:
            call()
        except BaseException as problem:
            failures[operation.label] = "\n".join(map(repr, getattr(problem, "exceptions", [problem])))[:600]
    assert not failures, "\n".join(f"{label}: {said}" for label, said in failures.items())
