import pytest

from compliance.cases.refusals import OutOfTime
from compliance.models import Measure
from tests import market
from tests.compliance.support import due, flag, offer, on_facility, register, sweep


def on_measure(name, by="ECO", **typed):
    return market.act(f"reserve-measures/{name}", Measure.objects.get().pk, by=by, **typed)


@pytest.fixture
def _measure(offering_facility):
    offer("FR", "2023-10-11 10:05", 1)
    flag()
    on_facility("require-measure", "BOARD", measure="Train the traders.", due_date="2023-11-10")


@pytest.mark.usefixtures("_measure")
def test_a_neglected_remedial_measure_costs_100000_by_itself_and_only_once(clock):
    clock("2023-11-10 23:59")
    sweep()
    assert (register("id"), due("ASP", "remedy")) == ([], ["2023-11-10"])
    clock("2023-11-11 00:00")
    with pytest.raises(OutOfTime):
        on_measure("report-done", "ASP", account="Done.")
    for _ in range(2):
        sweep()
    assert register("amount_php status") == [("100000.00", "to sign")]


@pytest.mark.usefixtures("_measure")
@pytest.mark.parametrize(("is_done", "penalties"), [("yes", []), ("no", [("100000.00",)])])
def test_a_measure_reported_in_time_costs_nothing_unless_it_is_found_not_done(clock, is_done, penalties):
    on_measure("report-done", "ASP", account="Done.")
    clock("2023-11-12 09:00")
    sweep()
    on_measure("verify", is_done=is_done, finding="Checked.")
    assert register("amount_php") == penalties
