import numpy as np
import pytest

from core.tables.columns import distinct
from core.tables.echoes import without_echoes
from core.tables.table import texts

ROWS = np.arange(6000)


@pytest.mark.parametrize("spelling", ["{:04}", "{}", "ñ{}"])
@pytest.mark.parametrize("lost", [0, 0.002, 0.3])
@pytest.mark.parametrize("keys", [ROWS // 96, ROWS % 96, ROWS % 2, ROWS * 0, ROWS, ROWS // 3 % 50])
def test_every_cell_keeps_its_own_text_whatever_the_order(keys, lost, spelling):
    kept = keys[np.random.default_rng(1).random(len(keys)) >= lost]
    cells = [spelling.format(key) for key in kept.tolist()]
    positions, words = distinct(texts(["before", *cells])[1:])
    assert [words[at] for at in positions] == cells


@pytest.mark.parametrize(("keys", "left"), [(ROWS // 100, 60), (ROWS % 96, 96), (ROWS, 6000)])
def test_only_the_first_of_a_run_or_of_the_rounds_is_read(keys, left):
    assert len(without_echoes(texts(list(map(str, keys.tolist()))))[0]) == left
