"""The mechanism, on the model ILP agreement's sample: 1,831 kWh at PHP 43.26 a litre, which pays 22,024.00."""

from dataclasses import replace
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from django.utils.encoding import force_str

from core import catalogue
from core.accounts.actor import Actor
from core.administration.operations.rehearsals import DataChanged, rehearse
from core.catalogue.domain import Amount, Computed, Item
from core.jobs.operations import start_job
from core.jobs.runner import run_here
from core.market.refusals import BadInput
from core.models import Job, Rehearsal
from core.storage.rulebook import declared_parameters
from tests.ilp import steps
from tests.market import JUNE, api, export, rehearsed, run, said, signed_in

EVERY_DOMAIN = {"estimation.backup": "1", "reserves.droop": "4", "ilp.fuel_consumption": "0.30"}


@pytest.fixture
def sample(small_market, clock):
    clock("2026-06-01 08:00")
    steps.register_parties()
    steps.tripartite()
    steps.sample_hour(clock)
    clock("2026-07-01 10:00")


def test_a_rules_effect_is_kept_apart_from_that_of_data_which_changed_since_publication(sample):
    steps.readings("M1", "2026-06-03", {15: 1305}, per_hour=4)
    columns = "participant result kwh_by_data php_published php_today php_proposed php_gain_by_rule php_gain_by_data"
    text, rows = rehearsed("ilp.fuel_consumption=0.30", "ilp.term=2", by="ERC", columns=columns)
    # 1,000 kWh x (43.26 x 0.34 - 3 + 0.32), and the same with 0.30.
    figures = ("-831", "22024.00", "12028.40", "10298.00")
    assert rows == [
        ("DU1", "gains", *figures, "1730.40", "9995.60"),
        ("RESA", "loses", *figures, "-1730.40", "-9995.60"),
    ]
    assert "RESA loses PHP 1,730.40" in text
    assert "ilp.term: It bears on none of the figures" in text


def test_a_rehearsal_writes_only_its_result_and_takes_no_lock(sample):
    operator = Actor.operator()
    with CaptureQueriesContext(connection) as queries:
        rehearse(actor=operator, period=JUNE, proposed=EVERY_DOMAIN, now=timezone.now())
    statements = [force_str(query["sql"]).strip() for query in queries]
    written = {sql.split('"')[1] for sql in statements if sql.startswith(("INSERT", "UPDATE", "DELETE"))}
    assert written == {"core_rehearsal", "core_rehearsalline", "core_auditentry"}
    assert not [sql for sql in statements if "advisory" in sql or " FOR UPDATE" in sql]


def test_each_office_sees_only_its_own_part_of_a_result_and_not_the_job_that_tells_all(sample):
    arguments = {"period": str(JUNE), "set": [f"{key}={text}" for key, text in EVERY_DOMAIN.items()]}
    kind = catalogue.job_kinds()["rehearse"]
    job = run_here(start_job(actor=Actor.operator(), kind=kind, arguments=arguments, now=timezone.now()))
    assert set(export("rehearsal-results", "item")) == {("Settled energy",)}
    officer, regulator = signed_in().get(job.link).text, signed_in("ERC").get(job.link).text
    assert ("22,024.00" in officer, "GRID1" in officer) == (False, True)
    assert ("22,024.00" in regulator, "GRID1" in regulator) == (True, False)
    assert signed_in().get(job.get_absolute_url()).status_code == 404
    assert signed_in("RESA").get(job.link).status_code == 403
    refused = run("rehearse", set=["ilp.fuel_consumption=0.30"], expect="refused")
    assert "which your office does not see" in refused.summary


def test_on_the_page_an_office_fills_in_its_own_parameters_and_can_try_other_values(sample):
    browser, url, typed = signed_in("ERC"), "/run/rehearse/", {"period": "2026-06"}
    assert list(browser.get(url).context["form"].by_domain) == ["Interruptible load payments"]
    assert "Propose another value" in browser.post(url, typed).text
    assert list(browser.post(url, typed | {"ilp.fuel_consumption": "x"}).context["form"].errors) == [
        "ilp.fuel_consumption"
    ]

    browser.post(url, typed | {"ilp.fuel_consumption": "0.30"})
    job = run_here(Job.objects.latest("id"))
    assert "crb export" not in browser.get(job.get_absolute_url()).text
    result = browser.get(job.link).context
    swings = [swing for item in result["items"] for swing in item["swings"]]
    assert [(swing.name, swing.gain > 0) for swing in swings] == [
        ("First Utility", True),
        ("Supplier A", False),
    ]
    assert browser.get(result["again_url"]).context["form"]["ilp.fuel_consumption"].value() == "0.30"

    browser.post(url, typed | {"set": "ilp.fuel_consumption=0.30"})
    assert Job.objects.exclude(pk=job.pk).latest("id").arguments == job.arguments


def test_a_program_rehearses_through_the_api(sample):
    client, body = api("ERC"), {"period": "2026-06", "set": ["ilp.maintenance_cap=500"]}
    assert client.post("/api/v1/run/rehearse/", body, "application/json").status_code == 202
    job = run_here(Job.objects.latest("id"))
    results = client.get(f"/api/v1{job.link}").json()["results"]
    # The maintenance was 585.92.
    assert [Decimal(row["php_gain_by_rule"]) for row in results] == [Decimal("85.92"), Decimal("-85.92")]


@pytest.mark.parametrize(
    ("proposed", "told"),
    [
        ("ilp.fuel=0.3", "The nearest are: ilp.fuel_consumption (litres per kWh)"),
        ("reserves.ofer_penalty=1", "reserves.offer_penalty (PHP)"),
        ("reserves.offer_penalty=-1", "plain number of PHP"),
        ("estimation.interpolation=1.5", "whole number of minutes"),
        ("estimation.interpolation", "name=value"),
    ],
)
def test_an_unknown_key_or_a_bad_value_is_refused_with_the_nearest_keys_and_the_unit(db, proposed, told):
    with pytest.raises(BadInput) as refusal:
        run("rehearse", set=[proposed])
    assert told in refusal.value.in_full()


def test_a_proposal_that_can_move_nothing_or_a_period_that_runs_is_refused(db, clock):
    clock("2026-06-26 00:00")
    text = said(run("rehearse", set=["switch.notice=5"], expect="refused"))
    assert "switch.notice: It bears on none of the figures" in text
    job = run("rehearse", period="2026-07", set=["estimation.backup=1"], expect="refused")
    assert "Choose a past period" in job.summary
    assert not Rehearsal.objects.exists()


def test_data_that_changes_meanwhile_is_not_taken_for_the_rules_effect(db, monkeypatch):
    amounts = iter([1, 2, 2])
    restless = replace(
        catalogue.domains()["ilp"],
        compute=lambda *given: Computed({(Item("Pay"), "RESA"): Amount(next(amounts), None)}),
    )
    monkeypatch.setattr(catalogue, "domains", lambda: {"ilp": restless})
    with pytest.raises(DataChanged):
        rehearse(
            actor=Actor.operator(), period=JUNE, proposed={"ilp.maintenance_cap": "1"}, now=timezone.now()
        )


def test_every_key_of_a_domain_is_a_parameter():
    assert {
        key for domain in catalogue.domains().values() for key in domain.keys
    } <= declared_parameters().keys()
