"""The suite, and every Python process that it starts, lives on one fixed day, whatever the real date is."""

import os
import time
from datetime import datetime
from pathlib import Path

from tests.clock.sitecustomize import SHIFT, shift_the_clock

# A Tuesday, far enough from midnight for any run to end on it.
START = datetime.fromisoformat("2027-01-12 09:00+08:00")


def hold_the_date():
    if SHIFT in os.environ:
        return  # An xdist worker, whose clock was shifted as it started.
    os.environ[SHIFT] = str(START.timestamp() - time.time())
    paths = [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    shift_the_clock()
