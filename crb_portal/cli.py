"""The `crb` command: Django's management commands, with the servers that they need."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack

from core.market.refusals import Refusal
from crb_portal import standby
from crb_portal.embedded.lease import embedded_servers
from crb_portal.embedded.postgres import Postgres
from crb_portal.embedded.server import Server
from crb_portal.embedded.valkey import Valkey
from crb_portal.home import home_folder, is_demo, kept_secret
from crb_portal.tuning import loading, tune_memory

USAGE = """\
The portal of the Central Registration Body.

  crb demo [--port N]                   start the portal with a demonstration market
  crb serve [--port N]                  start the portal on real data
  crb import KIND FILE...               load files, each all or nothing
  crb run JOB --period YYYY-MM          run a job to its end
  crb export REPORT [--period YYYY-MM]  write a report to standard output
  crb invite EMAIL                      make the link with which a person joins
  crb unlock EMAIL --reason TEXT        reset a person's two-factor sign-in
  crb backup FILE, crb restore FILE     save or load the database and the uploads
  crb renumber                          after a restore with other tools, keep numbers from repeating

Add --help to any of them for its kinds and options. `crb help --commands` lists Django's commands too.
"""
NEED_NO_SERVER = {"help", "check", "spectacular", "findstatic", "diffsettings"}
NEED_NO_REDIS = {
    "import",
    "run",
    "export",
    "invite",
    "unlock",
    "renumber",
    "backup",
    "restore",
    "makemigrations",
    "migrate",
    "showmigrations",
}
NEED_NO_WEB = {"import", "run", "export"}
MANAGE_MIGRATIONS = {"restore", "makemigrations", "migrate", "showmigrations", "sqlmigrate"}

# The embedded servers that this command holds, so that `serve` can restart one that dies.
held_servers: list[Server] = []


def main(argv: Sequence[str] | None = None) -> None:
    tune_memory()
    # Or the interpreter takes every module and model apart, for a sixth of a short command's time.
    atexit.register(gc.freeze)
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments in ([], ["help"], ["-h"], ["--help"]):
        print(USAGE, end="")
        return
    if arguments in (["version"], ["--version"]):
        from importlib.metadata import version

        print(version("crb-portal"))
        return
    if arguments[0] == "demo":
        os.environ["CRB_DEMO"] = "1"
    if standby.IS_POSSIBLE:
        standby.circumstances()
        may_hand_over = argv is None and arguments[0] in NEED_NO_WEB
        if may_hand_over and (status := standby.hand_over(arguments)) is not None:
            sys.exit(status)
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        _execute(arguments)
    except Refusal as refusal:
        sys.exit(refusal.in_full())
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        sys.exit(130)
    except BrokenPipeError:
        # The reader, such as `head`, has all that it wants.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as problem:
        sys.exit(f"{problem.filename or 'crb'}: {problem.strerror or problem}.")


def _execute(arguments: list[str]) -> None:
    command = arguments[0]
    os.environ["DJANGO_SETTINGS_MODULE"] = "crb_portal.settings"
    if not os.environ.get("CRB_SECRET_KEY") or is_demo():
        os.environ["CRB_SECRET_KEY"] = kept_secret("secret-key")
    needs_servers = command not in NEED_NO_SERVER and not {"-h", "--help"} & set(arguments)

    with ExitStack() as stack:
        if needs_servers:
            _provide_servers(stack, with_redis=command not in NEED_NO_REDIS)
        with loading():
            _set_up(stack, command, with_database=needs_servers)

        from django.core.management import execute_from_command_line

        execute_from_command_line(["crb", *arguments])


def _set_up(stack: ExitStack, command: str, *, with_database: bool) -> None:
    from django.conf import settings
    from django.db import connections

    from crb_portal import database

    stack.callback(connections.close_all)
    must_migrate = False
    if with_database:
        database.open_database(create_through=settings.REAL_DATABASE_NAME if is_demo() else None)
        must_migrate = command not in MANAGE_MIGRATIONS and database.has_new_migrations()
        # An app would query an open connection as it loads, and Django warn of that.
        connections.close_all()
    load_apps(with_web=must_migrate or command not in NEED_NO_WEB)
    if must_migrate:
        database.prepare_database(create_through=None)


def load_apps(*, with_web: bool) -> None:
    import django
    from django.conf import settings

    if not with_web:
        import pgtrigger.apps  # noqa: F401  (lets a model's Meta have triggers)

        left_out = settings.WEB_AND_SCHEMA_APPS
        settings.INSTALLED_APPS = [app for app in settings.INSTALLED_APPS if app not in left_out]
    django.setup()


def _provide_servers(stack: ExitStack, *, with_redis: bool) -> None:
    wanted: dict[str, type[Server]] = {"DATABASE_URL": Postgres}
    if with_redis:
        wanted["REDIS_URL"] = Valkey
    unset = {variable: kind for variable, kind in wanted.items() if not os.environ.get(variable)}
    if unset:
        held_servers[:] = stack.enter_context(embedded_servers(home_folder(), list(unset.values())))
        os.environ.update(
            {variable: server.url for variable, server in zip(unset, held_servers, strict=True)}
        )
