import os

import pytest

from core.jobs.second_process import can_fork, in_turns

pytestmark = pytest.mark.skipif(not can_fork(), reason="It needs Linux and two cores.")


@pytest.mark.parametrize("count", [2, 3, 6])
@pytest.mark.parametrize("fatal", [None, 1, 3])
def test_two_processes_finish_each_item_once_and_in_order_even_if_the_fork_dies(tmp_path, count, fatal):
    here, log = os.getpid(), tmp_path / "log"

    def finish(item):
        if item == fatal and os.getpid() != here:
            os._exit(1)
        with log.open("a") as file:
            file.write(f"{item}\n")
        return item, os.getpid() != here

    results = list(in_turns(range(count), lambda item: item, finish))
    assert results == [(item, item % 2 == 1 and item < (fatal or count)) for item in range(count)]
    assert log.read_text().split() == list(map(str, range(count)))
