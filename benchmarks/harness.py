"""What the benchmarks share: a portal on a new home, timed commands, and a plain connection beside it."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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

    @property
    def home(self) -> Path:
        return self.folder / "home"

    @property
    def environment(self) -> dict[str, str]:
        inherited = {
            name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "REDIS_URL")
        }
        return inherited | {"CRB_HOME": str(self.home)}

    def python(self, *arguments: str | Path) -> Timing:
        """From the start of the process to its end."""
        started = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, *arguments], env=self.environment, stdout=subprocess.PIPE, text=True
        ) as process:
            assert process.stdout is not None
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"Failed: {' '.join(map(str, arguments))}")
        return Timing(
            time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), output
        )

    def crb(self, *arguments: str | Path) -> Timing:
        """With the start and stop of the embedded database, unless something else holds it."""
        return self.python("-m", "crb_portal", *arguments)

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
