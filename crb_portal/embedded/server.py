"""A server that all commands on one home share: the first to come starts it, the last to go stops it."""

import importlib.util
import os
import signal
import socket
import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from core.market.refusals import Refusal

PATIENCE_SECONDS = 120


class ServerUnavailable(Refusal):
    """An embedded server is not installed or did not start."""


def package_folder(name: str) -> Path:
    """Where a package's files are, without running its code."""
    spec = importlib.util.find_spec(name)
    if spec is None or spec.origin is None:
        raise ServerUnavailable(
            "The embedded servers are not available on this platform.",
            remedy="Set DATABASE_URL and REDIS_URL to a PostgreSQL and a Redis server.",
        )
    return Path(spec.origin).parent


def wait_until(condition: Callable[[], bool]) -> bool:
    give_up_at = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > give_up_at:
            return False
        time.sleep(0.005)
    return True


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    import fcntl

    with path.open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _has_ended(pid: int) -> bool:
    with suppress(ChildProcessError):
        os.waitpid(pid, os.WNOHANG)
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True
    # In a container nothing may reap a server that another command started.
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    return False


class Server(ABC):
    name: str
    stop_signal: signal.Signals

    def __init__(self, *, home: Path, run: Path) -> None:
        self.home = home
        self.run = run
        self.log = home / f"{self.name}.log"
        self._child_pid: int | None = None

    @property
    @abstractmethod
    def socket_path(self) -> Path: ...

    @property
    @abstractmethod
    def pid_file(self) -> Path: ...

    @property
    @abstractmethod
    def url(self) -> str: ...

    @abstractmethod
    def spawn(self) -> subprocess.Popen[bytes]: ...

    def is_listening(self) -> bool:
        with socket.socket(socket.AF_UNIX) as probe:
            return probe.connect_ex(str(self.socket_path)) == 0

    def is_ready(self) -> bool:
        return self.pid_file.exists() and self.is_listening()

    def start(self) -> None:
        """Start the server unless it runs. Commands may call this at the same moment."""
        with exclusive(self.home / f".{self.name}.lock"):
            if self.is_listening():
                wait_until(lambda: self.is_ready() or not self.is_listening())
            if self.is_ready():
                return
            # Asking reaps it. Until then a killed server looks alive to its successor, which will not start.
            if self._child_pid and _has_ended(self._child_pid):
                self._child_pid = None
            process = self.spawn()
            wait_until(lambda: process.poll() is not None or self.is_ready())
            if process.poll() is not None or not self.is_ready():
                process.kill()
                last_words = " ".join(self.log.read_text(errors="replace").splitlines()[-3:])
                raise ServerUnavailable(
                    f"The embedded {self.name} server did not start: {last_words}",
                    remedy=f"Its log is {self.log}.",
                )
            # From here the server belongs to the home, not to this process.
            process.returncode, self._child_pid = 0, process.pid

    def stop(self) -> None:
        # A server that answers on the socket proves that the pid file is not left from a crash.
        if self.is_listening():
            pid = int(self.pid_file.read_text().split()[0])
            os.kill(pid, self.stop_signal)
            wait_until(lambda: _has_ended(pid))
