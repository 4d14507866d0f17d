import pytest

from core.models import Organisation
from tests import market
from tests.compliance.support import day, listed

pytestmark = pytest.mark.usefixtures("reserve_market")


def test_published_files_load_as_they_are():
    market.load(
        "reserve-capacity",
        "TRADING_DAY_ID,TP_NAME,RESOURCE_NAME,PRODUCT_TYPE,MAX_CAPACITY,\r\n20231001,NEWCO,G1,FR,32,\r\nEOF",
        by="MO",
    )
    assert Organisation.objects.get(code="NEWCO").roles == ["ASP"]
    assert listed("reserve-capacity", "resource provider product mw", period=None, on="2023-10-20") == [
        ("G1", "NEWCO", "FR", "32")
    ]
    market.load(
        "reserve-schedules",
        "RUN_TIME,MKT_TYPE,TIME_INTERVAL,REGION_NAME,RESOURCE_NAME,RESOURCE_TYPE,COMMODITY_TYPE,SCHED_MW,PRICE,\n"
        "10/11/2023 11:55:00 PM,RTD,10/12/2023,CLUZ,G1,G,Fr,30,2250.5,\n"
        "10/11/2023,RTD,10/11/2023 12:05:00 AM,CLUZ,STRANGER,G,En,-4,3000,\nEOF",
        by="MO",
    )
    assert day("scheduled_mw price") == [("2023-10-12 00:00", "FR", "30", "2250.5")]
    report = (
        "Luzon System Operations\nDispatch Instruction Report\n11Oct2023-11Oct2023\n"
        "UNIT,INSTRUCTION,INSTRUCTION_TIME,MW_FROM,MW_TO,CATEGORY,REMARKS\n"
        'STRANGER,"RAISE",10/11/2023 3:24:00 PM,0,9,RTD,"First, this"\n'
        'STRANGER,"CHARGE",10/11/2023 3:24:00 PM,9,-10,RTD,\nEOF'
    )
    for _ in range(2):
        market.load("dispatch-instructions", report, by="SO")
    assert listed("dispatch-instructions", "time mw_to") == [
        ("2023-10-11 15:24", "9"),
        ("2023-10-11 15:24", "-10"),
    ]
