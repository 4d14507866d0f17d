"""What the benchmarks share: a portal on a new home, timed commands, and a plain connection beside it."""

import os
import platform
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil
import psycopg2

from crb_portal.embedded.lease import embedded_servers
from crb_portal.embedded.postgres import Postgres
from crb_portal.embedded.valkey import Valkey
from crb_portal.home import kept_secret

Connection = psycopg2.extensions.connection


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_bytes: int
    output: str


@dataclass(frozen=True)
class Bench:
    folder: Path
    variables: Mapping[str, str] = field(default_factory=dict)

    @property
    def home(self) -> Path:
        return self.folder / "home"

    @property
    def environment(self) -> dict[str, str]:
        inherited = {
            name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "REDIS_URL")
        }
        return inherited | {"CRB_HOME": str(self.home), **self.variables}

    def python(self, *arguments: str | Path, into: Path | None = None) -> Timing:
        """From the start of the process to its end. Output goes `into` a file, or is returned."""
        output, warnings = into or self.folder / "output.txt", self.folder / "warnings.txt"
        with output.open("wb") as stdout, warnings.open("wb") as stderr:
            started = time.perf_counter()
            process = subprocess.Popen(
                [sys.executable, *arguments], env=self.environment, stdout=stdout, stderr=stderr
            )
            _, status, usage = os.wait4(process.pid, 0)
            seconds, process.returncode = time.perf_counter() - started, os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"Failed: {' '.join(map(str, arguments))}\n{warnings.read_text()[-2000:]}")
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Timing(seconds, peak, "" if into else output.read_text())

    def crb(self, *arguments: str | Path, into: Path | None = None) -> Timing:
        """With the start and stop of the embedded database, unless something else holds it."""
        return self.python("-m", "crb_portal", *arguments, into=into)

    @contextmanager
    def serving(self) -> Iterator["MemoryWatch"]:
        """Beside `crb serve`, once all its processes have loaded."""
        command = [sys.executable, "-m", "crb_portal", "serve", "--port", "0"]
        with subprocess.Popen(
            command, env=self.environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as portal:
            try:
                if not (portal.stdout and portal.stdout.readline()):
                    raise SystemExit("The portal did not start.")
                _wait_for_rest(psutil.Process(portal.pid))
                database = int(next(self.home.rglob("postmaster.pid")).read_text().split()[0])
                with closing(MemoryWatch(portal.pid, database)) as watch:
                    yield watch
            finally:
                portal.terminate()

    def load(self, kind: str, lines: list[str]) -> None:
        file = self.folder / f"{kind}.csv"
        file.write_text("\n".join(lines))
        self.crb("import", kind, file)

    @contextmanager
    def database(self) -> Iterator[Connection]:
        """The portal's own server, with its own settings."""
        with (
            embedded_servers(self.home, [Postgres]) as (server,),
            closing(psycopg2.connect(server.url)) as connection,
        ):
            connection.autocommit = True
            yield connection

    @contextmanager
    def django(self) -> Iterator[None]:
        """Sets the portal up in this process, on the bench's database."""
        import django
        from django.db import connections

        with embedded_servers(self.home, [Postgres, Valkey]) as (database, redis):
            os.environ.update(self.environment, DATABASE_URL=database.url, REDIS_URL=redis.url)
            os.environ.update(
                DJANGO_SETTINGS_MODULE="crb_portal.settings", CRB_SECRET_KEY=kept_secret("secret-key")
            )
            django.setup()
            yield
            connections.close_all()


def _wait_for_rest(parent: psutil.Process) -> None:
    before = -1.0
    while True:
        with suppress(psutil.NoSuchProcess):
            used = sum(sum(each.cpu_times()[:2]) for each in parent.children(recursive=True))
            if abs(used - before) < 0.1:
                return
            before = used
        time.sleep(1)


class MemoryWatch:
    """The most resident memory that any of some processes, or of their children, has had. It looks twice a second."""

    def __init__(self, *pids: int) -> None:
        self.peak_bytes = 0
        self._ended = threading.Event()
        threading.Thread(target=self._watch, args=[list(map(psutil.Process, pids))], daemon=True).start()

    def _watch(self, parents: list[psutil.Process]) -> None:
        while not self._ended.wait(0.5):
            for process in (
                each for parent in parents for each in (parent, *parent.children(recursive=True))
            ):
                with suppress(psutil.Error):
                    self.peak_bytes = max(self.peak_bytes, process.memory_info().rss)

    def close(self) -> None:
        self._ended.set()


@contextmanager
def new_bench(kept: Path | None = None) -> Iterator[Bench]:
    with tempfile.TemporaryDirectory(prefix="crb-bench-") as folder:
        (kept or Path(folder)).mkdir(exist_ok=True)
        yield Bench(kept or Path(folder))


def ask(connection: Connection, query: str) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(query)
        return cursor.fetchall() if cursor.description else []


def machine() -> str:
    return f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"
