from tests.market import faults


def test_other_identifiers_are_refused_in_scientific_notation(small_market):
    ((_, column, cause),) = faults("certificates", "du,account_number,certificate_number\nDU1,001,2.02E+13")
    assert (column, "scientific notation" in cause) == ("certificate_number", True)
