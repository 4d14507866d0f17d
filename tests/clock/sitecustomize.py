"""Python runs this as it starts, in each process that has this folder on its path."""

import os
import sys
import time

SHIFT = "TESTS_CLOCK_SHIFT"


def shift_the_clock():
    # time-machine would import pytest, which takes longer than some commands do.
    hidden = sys.modules.setdefault("pytest", None) is None
    import time_machine

    if hidden:
        del sys.modules["pytest"]
    time_machine.travel(time.time() + float(os.environ[SHIFT])).start()
    # The shifted clock starts at its first reading.
    time.time()


if __name__ == "sitecustomize" and SHIFT in os.environ:
    shift_the_clock()
