from datetime import UTC, date, datetime

import pytest

from compliance.cases.parties import RIGHT_OF
from compliance.models import Case, Measure, Penalty, Sanction
from compliance.rules import workflow
from core.market.time import BillingPeriod
from core.market.workflow import OnTimetable, Within, Workflow
from core.storage.rulebook import Rulebook

WORKFLOWS = [each for each in vars(workflow).values() if isinstance(each, Workflow)]
STEPS = [*(step for each in WORKFLOWS for step in each.steps.values()), *workflow.DUTIES.values()]


@pytest.mark.parametrize(
    ("workflows", "statuses"),
    [
        ([workflow.OFFER_CASE, workflow.CONFORMANCE_CASE], Case.Stage),
        ([workflow.PENALTY], Penalty.Status),
        ([workflow.MEASURE], Measure.Status),
    ],
)
def test_the_tables_stages_are_the_models(workflows, statuses):
    assert {stage for each in workflows for stage in (*each.stages, *each.exits)} == set(statuses.values)


@pytest.mark.parametrize("table", [workflow.SUSPENSION, workflow.DEREGISTRATION])
def test_a_sanction_passes_through_its_tables_stages_in_order(table):
    now = datetime(2023, 10, 1, tzinfo=UTC)
    started = Sanction(ordered_at=now, start_date=date(2023, 10, 2), end_date=date(2023, 10, 2))
    passed = [row.status_on(now.date()) for row in (Sanction(), Sanction(ordered_at=now))]
    passed += [started.status_on(date(2023, 10, day)) for day in (1, 2, 3)]
    assert passed == list(table.stages)
    assert (Sanction(lifted_at=now).status_on(now.date()),) == table.exits


def test_each_owner_parameter_and_timetable_item_exists(db):
    rulebook = Rulebook.load()
    limits = [step.limit for step in STEPS]
    assert {step.owner for step in STEPS} <= RIGHT_OF.keys()
    assert {limit.parameter for limit in limits if isinstance(limit, Within)} <= rulebook.parameters.keys()
    items = rulebook.timetable(BillingPeriod.parse("2023-10")).keys()
    assert {limit.item for limit in limits if isinstance(limit, OnTimetable)} <= items


@pytest.mark.parametrize("table", WORKFLOWS, ids=lambda table: table.title)
def test_no_step_hides_another_and_each_variant_has_its_step(table):
    steps = [step for own in table.stages.values() for step in own]
    assert len(steps) == len(table.steps)
    assert {step.name.partition("/")[0] for step in steps} <= table.steps.keys()
