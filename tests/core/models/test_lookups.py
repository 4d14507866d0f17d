import pytest

from core.models import Organisation


@pytest.mark.parametrize(("codes", "found"), [((), []), ({"DU1", "a'b", "DU2,RESA"}, ["DU1"])])
def test_among_matches_whole_texts(small_market, codes, found):
    assert [row.code for row in Organisation.objects.filter(code__among=codes)] == found
