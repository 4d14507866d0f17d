import pytest

from compliance.models import Episode
from tests import market
from tests.compliance.support import flag, listed, offer, offers_in_full

pytestmark = pytest.mark.usefixtures("reserve_market")


@pytest.mark.parametrize(
    ("count", "level", "penalty", "room"),
    [
        (864, "1", "864000.00", "0"),
        (865, "2", "866000.00", "575"),
        (1440, "2", "2016000.00", "0"),
        (1441, "3", "2018000.00", ""),
    ],
)
def test_each_level_begins_one_past_its_threshold(count, level, penalty, room):
    offers_in_full("FR")
    offer("FR", "2023-10-11 00:05", count)
    flag()
    assert listed("reserve-penalties", "level penalty_php room", by="ASP") == [(level, penalty, room)]


def test_the_count_starts_again_in_each_billing_period(clock):
    clock("2023-10-27 09:00")
    offers_in_full("FR")
    offer("FR", "2023-10-25 23:55", 5)
    flag()
    flag("2023-11")
    assert listed("reserve-breaches", "number") == [("1",), ("2",)]
    assert listed("reserve-breaches", "number", period="2023-11") == [("1",), ("2",), ("3",)]


def test_excusing_an_episode_counts_the_rest_again():
    offers_in_full("FR")
    offer("FR", "2023-10-01 00:05", 10)
    offer("FR", "2023-10-11 00:05", 860)
    flag()
    first = Episode.objects.earliest("first_end")
    outcome = market.act("reserve-episodes/decide", first.pk, by="ECO", decision="excused", reason="A storm.")
    assert outcome.figures == {"intervals": 10}
    assert listed("reserve-penalties", "intervals level penalty_php") == [("860", "1", "860000.00")]
