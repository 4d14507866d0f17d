import pytest

from tests.compliance.support import AUGUST, PERIOD, flag, in_august, offer
from tests.market import rehearsed

COLUMNS = "item php_published php_today php_proposed"


@pytest.mark.usefixtures("four_flags")
def test_a_wider_standard_lifts_both_the_penalty_and_the_withholding():
    _, rows = rehearsed("reserves.droop=6", by="ECO", period=AUGUST, columns=f"{COLUMNS} result")
    assert rows == [
        ("Reserve payments withheld", "68800.00", "68800.00", "0.00", "gains"),
        ("Reserve penalties", "32250.00", "32250.00", "0.00", "gains"),
    ]


@pytest.mark.usefixtures("four_flags")
def test_an_excused_interval_stays_excused():
    end = "2023-08-11 10:05"
    in_august("decide", decision="excused", reason="Told to.", first_end=end, last_end=end)
    _, rows = rehearsed("reserves.rate_cr=3", by="MO", period=AUGUST, columns=COLUMNS)
    # 3 x 86,000 kW x PHP 3 x 50% / 12.
    assert rows[1] == ("Reserve penalties", "24187.50", "24187.50", "32250.00")


@pytest.mark.usefixtures("offering_facility")
def test_a_period_that_was_never_flagged_has_no_published_figure_and_a_level_is_remarked_on():
    offer("FR", "2023-10-11 10:05", 5)
    proposed = ("reserves.offer_penalty=1500", "reserves.level_1_most=3")
    text, rows = rehearsed(*proposed, by="ECO", period=PERIOD, columns=f"{COLUMNS} remark")
    remark = "Today: 5 breaches, up to level 1. Proposed: 5 breaches, up to level 2."
    assert rows == [("Reserve penalties", "", "5000.00", "10500.00", remark)]
    assert "Nothing is published" in text
    flag()
    text, rows = rehearsed("reserves.offer_penalty=1000.0", by="ECO", period=PERIOD, columns=COLUMNS)
    assert rows == [("Reserve penalties", "5000.00", "5000.00", "5000.00")]
    assert "This value was in force throughout" in text
