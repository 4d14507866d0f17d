from tests.market import faults


def test_all_of_a_rows_faults_are_listed_at_once(small_market):
    found = faults("meter-data", "SEIL,BDATE,TIME,KWH_DEL,ESTIMATION_FLAG\nM 2,2026-06-31,25:00,x,Q")
    assert sorted(column for _, column, _ in found) == ["BDATE", "ESTIMATION_FLAG", "KWH_DEL", "SEIL", "TIME"]
