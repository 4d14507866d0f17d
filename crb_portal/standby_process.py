"""The part of `crb serve` that loads all that commands need, and then stands by for them."""

import signal
import sys
from importlib import import_module

from crb_portal import cli
from crb_portal.standby import stand_by
from crb_portal.tuning import loading, tune_memory

LOADED_LATE = (
    "crb_portal.database",
    "crb_portal.grants",
    "crb_portal.management.commands.import",
    "crb_portal.management.commands.run",
    "crb_portal.management.commands.export",
    "metering.operations.readings",
    "core.exports.csv_blocks",
    "holidays.countries.philippines",
    "numpy.ma",
)


def main() -> None:
    tune_memory()
    with loading():
        cli.load_apps(with_web=False)

        from core import catalogue
        from core.storage.rulebook import declared_parameters

        for shelf in (catalogue.import_kinds, catalogue.job_kinds, catalogue.reports):
            list(shelf())
        for name in LOADED_LATE:
            import_module(name)
        declared_parameters()
    try:
        stand_by(cli.main, sys.argv[1])
    except OSError as problem:
        # Some file systems hold no sockets, which is no reason to stop the portal.
        print(f"Commands will start by themselves: {problem.strerror}.", file=sys.stderr)
        signal.pause()


if __name__ == "__main__":
    main()
