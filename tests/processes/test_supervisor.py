import signal

import pytest

from crb_portal.supervisor import CannotServe, Part

pytestmark = pytest.mark.processes


def test_a_part_that_cannot_start_stops_the_portal_at_its_fourth_failure():
    part = Part("worker", ["no_such_module"])
    part.start()
    for _ in range(3):
        part.process.wait()
        part.keep_running()
    part.process.wait()
    with pytest.raises(CannotServe, match="The worker keeps stopping"):
        part.keep_running()


def test_a_part_that_is_killed_is_always_started_again():
    part = Part("worker", ["timeit", "-n", "1", "import time; time.sleep(600)"])
    part.start()
    try:
        for _ in range(5):
            part.process.send_signal(signal.SIGKILL)
            part.process.wait()
            part.keep_running()
        assert part.process.poll() is None
    finally:
        part.kill()
