"""The `crb` command as real processes, on a home of their own."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.client import HTTPConnection
from pathlib import Path

import psutil

PATIENCE_SECONDS = 420


def wait_for(condition, what):
    give_up_at = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < give_up_at, f"Gave up waiting for {what}."
        time.sleep(0.1)
    return result


@dataclass(frozen=True)
class Seen:
    """A process as it was when listed. A live handle would raise once the process ends, as any may."""

    name: str
    arguments: list[str]
    environment: dict[str, str] = field(repr=False)
    group: int


class Portal:
    def __init__(self, folder, command=None, **variables):
        self.folder, self.home = Path(folder), Path(folder) / "home"
        self.command = command or [sys.executable, "-m", "crb_portal"]
        self.environment = os.environ | {"CRB_HOME": str(self.home)} | variables
        self.port = self.process = None

    def start(self, *arguments, **options):
        return subprocess.Popen(
            [*self.command, *arguments], cwd=self.folder, env=self.environment, text=True, **options
        )

    def crb(self, *arguments, code=0):
        process = self.start(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        out, err = process.communicate(timeout=PATIENCE_SECONDS)
        assert (process.returncode, "Traceback" in err) == (code, False), err
        return out, err

    def load(self, kind, text):
        (self.folder / f"{kind}.csv").write_text(text)
        return self.crb("import", kind, f"{kind}.csv")

    @property
    def output(self):
        return (self.folder / "output.txt").read_text()

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    @contextmanager
    def serving(self, command="serve", *arguments):
        with (self.folder / "output.txt").open("w") as output:
            self.process = self.start(command, "--port", "0", *arguments, stdout=output, stderr=output)
        try:
            wait_for(
                lambda: "Ctrl-C" in self.output or self.process.poll() is not None, "the portal to start"
            )
            assert self.process.poll() is None, self.output
            self.port = int(re.search(r"http://127.0.0.1:(\d+)", self.output)[1])
            yield self
        finally:
            self.process.send_signal(signal.SIGINT)
            self.process.wait(PATIENCE_SECONDS)

    def request(self, method, path, body=None, headers=None):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=60)
        connection.request(method, path, body, headers or {})
        answer = connection.getresponse()
        content = answer.read()
        connection.close()
        return answer.status, json.loads(content) if "json" in answer.getheader(
            "Content-Type", ""
        ) else content

    def server_urls(self):
        return next(seen.environment for seen in self.processes() if "REDIS_URL" in seen.environment)

    def demo_token(self, login):
        program = (
            "from django.utils import timezone; from core.accounts.tokens import create_token;"
            f"from crb_portal.demo.logins import acting; who = acting({login!r});"
            "print(create_token(actor=who, name='test', days=1, read_only=False, now=timezone.now())[1])"
        )
        return Portal(self.folder, CRB_DEMO="1").crb("shell", "--no-imports", "-c", program)[0].strip()

    def processes(self):
        """All that run on this home, found by the environment that they inherited."""
        found = []
        for pid in psutil.pids():
            with suppress(psutil.Error, ProcessLookupError):
                process = psutil.Process(pid)
                environment = process.environ()
                is_own = environment.get("CRB_HOME") == str(self.home) or Path(process.cwd()).is_relative_to(
                    self.home
                )
                if is_own and process.status() != psutil.STATUS_ZOMBIE:
                    found.append(Seen(process.name(), process.cmdline(), environment, os.getpgid(pid)))
        return found

    def signal_celery(self, command, number):
        """One signal to each whole group that has that argument, so that a pool cannot replace a process meanwhile."""

        def groups():
            found = {seen.group for seen in self.processes() if {"celery", command} <= set(seen.arguments)}
            return found if len(found) == (2 if command == "worker" else 1) else None

        for group in wait_for(groups, f"celery {command}"):
            os.killpg(group, number)
