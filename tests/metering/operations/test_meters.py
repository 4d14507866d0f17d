import pytest

from tests.market import export, faults, load

pytestmark = pytest.mark.usefixtures("small_market")
METERS = "sein,du,account_number,rmsp,serial_number,interval_minutes,backs_up\n"


def test_a_backup_meter_may_stand_above_its_main_in_the_file():
    load("meters", f"{METERS}B9,DU1,001,MSP,S,15,M9\nM9,DU1,001,MSP,S,15,")
    assert export("meters", "sein purpose backs_up", search="9") == [
        ("B9", "backup", "M9"),
        ("M9", "main", ""),
    ]


@pytest.mark.parametrize(
    ("line", "column"),
    [
        ("M9,DU1,001,MSP,S,20,", "interval_minutes"),
        ("M9,DU1,001,MSP,S,15,M2", "backs_up"),
        ("M1,DU1,001,MSP,S,15,M1", "backs_up"),
        ("M1,DU1,002,MSP,S,15,", "account_number"),
        ("M1,DU1,001,DU1,S,15,", "rmsp"),
        ("M1,DU1,001,MSP,S,60,", "interval_minutes"),
        ("GRID1,DU1,001,MSP,S,60,", "sein"),
        ("M9,DU1,001,RESA,S,15,", "rmsp"),
    ],
)
def test_a_faulty_meter_names_its_column(line, column):
    assert [fault[:2] for fault in faults("meters", METERS + line)] == [(2, column)]
