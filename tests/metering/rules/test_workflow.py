import pytest
from django.utils import timezone

from core.forms import today
from core.storage.rulebook import Rulebook
from metering.models import TroubleReport
from metering.rules.workflow import DUTIES, TROUBLE_REPORT


def test_the_stages_are_the_statuses_of_a_report_in_order():
    statuses = [TroubleReport(resolved_at=moment).status for moment in (None, timezone.now())]
    assert list(TROUBLE_REPORT.stages) == statuses


@pytest.mark.parametrize("name", TROUBLE_REPORT.steps)
def test_each_step_names_a_parameter_a_party_and_categories_that_exist(db, name):
    step = DUTIES[name]
    assert Rulebook.load().on(today()).count(step.limit.parameter) > 0
    assert TroubleReport._meta.get_field(step.owner).is_relation
    assert set(step.other_tasks) <= set(TroubleReport.Category.values)
