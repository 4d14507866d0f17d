"""Runs the web server, the worker and the scheduler as one program."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from http.client import HTTPConnection

from django.conf import settings
from django.db import connections

from core.market.refusals import Refusal
from crb_portal import standby
from crb_portal.cli import held_servers
from crb_portal.embedded.server import Server, ServerUnavailable
from crb_portal.home import make_private, market_folder

PARTS = ("web", "worker", "scheduler")
GRACE_SECONDS = 10
SERVER_TRIES = 60
PR_SET_PDEATHSIG = 1


class CannotServe(Refusal):
    """The address is taken, or a part of the portal stops as soon as it starts."""


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=256)
    except (OSError, OverflowError) as problem:
        raise CannotServe(
            f"The portal cannot listen on {host}, port {port}: {problem}.",
            remedy="Choose another with --port.",
        ) from problem


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{'localhost' if host in ('0.0.0.0', '::', '::1') else host}:{port}"


def wait_for_web(listener: socket.socket) -> None:
    """The socket listens already, so one request simply waits until a web process answers."""
    host, port = listener.getsockname()[:2]
    with suppress(OSError), closing(HTTPConnection(host, port, timeout=60)) as web:
        web.request("GET", "/healthz")
        web.getresponse()


def _die_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


@dataclass
class Part:
    name: str
    arguments: list[str]
    sockets: tuple[int, ...] = ()
    process: subprocess.Popen[bytes] = field(init=False)
    started_at: float = field(init=False)
    early_deaths: int = 0

    def start(self) -> None:
        self.started_at = time.monotonic()
        self.process = subprocess.Popen(
            # -P: a folder named `core` in the working directory must not shadow the portal's.
            [sys.executable, "-P", "-m", *self.arguments],
            pass_fds=self.sockets,
            stdin=subprocess.DEVNULL,
            stdout=sys.stderr,
            start_new_session=True,
            preexec_fn=_die_with_parent,
        )

    def keep_running(self) -> None:
        if self.process.poll() is None:
            return
        self.kill()
        # Being killed from outside, as when memory runs out, is no sign that it cannot start.
        has_failed = self.process.returncode != -signal.SIGKILL and time.monotonic() - self.started_at < 20
        self.early_deaths = self.early_deaths + 1 if has_failed else 0
        if self.early_deaths > 3:
            raise CannotServe(f"The {self.name} keeps stopping.", remedy="Its own messages are above.")
        print(f"The {self.name} stopped; starting it again.", file=sys.stderr)
        self.start()

    def kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def _keep_serving(server: Server) -> None:
    """A dead server's last processes hold its files for a while, so its successor may need several tries."""
    for _ in range(SERVER_TRIES - 1):
        with suppress(ServerUnavailable):
            return server.start()
        time.sleep(1)
    return server.start()


def _parts(name: str, listener: socket.socket | None) -> list[Part]:
    celery = ["celery", "--quiet", "--app", "crb_portal.worker"]
    processes = str(min(max(os.cpu_count() or 2, 2), 4))
    if name == "worker":
        quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat", "--loglevel", "WARNING"]
        worker, short = [*celery, "worker", *quiet], settings.SHORT_QUEUE
        workers = [
            Part(name, [*worker, "--concurrency", processes, "--exclude-queues", short]),
            Part("worker for short work", [*worker, "--concurrency", "4", "--queues", short]),
        ]
        if standby.IS_POSSIBLE:
            workers.append(Part("standby", ["crb_portal.standby_process", standby.circumstances()]))
        return workers
    if name == "scheduler":
        # The schedule's state needs no file: every periodic task is a sweep that catches up by itself.
        return [
            Part(name, [*celery, "beat", "--scheduler", "celery.beat:Scheduler", "--loglevel", "WARNING"])
        ]
    if listener is None:
        raise CannotServe("The web server has no address to listen on.")
    web = [
        *("gunicorn", "crb_portal.wsgi", "--bind", f"fd://{listener.fileno()}", "--no-control-socket"),
        *("--worker-class", "crb_portal.web_worker.WholeRequestWorker", "--workers", processes),
        *("--threads", "4", "--graceful-timeout", "2", "--log-level", "warning"),
    ]
    return [Part("web server", web, (listener.fileno(),))]


def supervise(
    names: Sequence[str],
    *,
    listener: socket.socket | None,
    started: Callable[[], None],
    prepare: Callable[[], None] | None = None,
) -> None:
    """Run the parts until Ctrl-C, starting again any that dies.

    `prepare` works while the web server starts. The other parts follow once both are done.
    """
    make_private(market_folder())
    connections.close_all()
    if listener and not os.environ.get("CRB_URL"):
        os.environ["CRB_URL"] = address_of(listener)
    # Celery's warning about root is meant for pickled messages, and ours are JSON.
    os.environ["PYTHONWARNINGS"] = f"ignore:You're running the worker,{os.environ.get('PYTHONWARNINGS', '')}"
    # A shell that starts the portal in the background has it ignore Ctrl-C's signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    running: list[Part] = []
    try:
        for part in (part for name in names for part in _parts(name, listener)):
            part.start()
            running.append(part)
            if prepare and listener and part.sockets:
                prepare()
                connections.close_all()
                wait_for_web(listener)
        started()
        while True:
            time.sleep(1)
            for server in held_servers:
                _keep_serving(server)
            for part in running:
                part.keep_running()
    except KeyboardInterrupt:
        print("\nStopping the portal.", file=sys.stderr)
    finally:
        _stop(running)


def _stop(parts: Sequence[Part]) -> None:
    """Work that is cut short rolls back, and the sweep takes it up at the next start."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    for part in parts:
        part.process.terminate()
    give_up_at = time.monotonic() + GRACE_SECONDS
    for part in parts:
        with suppress(subprocess.TimeoutExpired):
            part.process.wait(max(give_up_at - time.monotonic(), 0))
        part.kill()
