"""Beside `crb serve`, a command runs in a fork of a process that has the portal loaded, and so starts at once.

The fork takes the command's arguments, folder, environment and output, and ends if the command is killed. Where it
might act otherwise than the command's own process would, the command is not handed over.
"""

import hashlib
import json
import os
import signal
import socket
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache

from crb_portal.home import market_folder

Command = Callable[[Sequence[str]], None]

IS_POSSIBLE = sys.platform == "linux"
# The beginnings of the variables that are read while Python and the portal load.
_READ_AT_THE_START = (
    "CRB_",
    "DATABASE_URL",
    "REDIS_URL",
    "EMAIL_URL",
    "AWS_",
    "PYTHON",
    "LD_",
    "LC_",
    "LANG",
    "TMP",
)
_STREAMS = (0, 1, 2)
_PATIENCE_SECONDS = 2


@cache
def circumstances() -> str:
    """What a fork cannot take over from a command. It is first asked before the portal sets any variable."""
    import resource

    limits = (resource.RLIMIT_AS, resource.RLIMIT_DATA, resource.RLIMIT_FSIZE, resource.RLIMIT_CPU)
    facts = [
        sorted(pair for pair in os.environ.items() if pair[0].startswith(_READ_AT_THE_START)),
        [sys.prefix, __file__, os.geteuid(), os.getegid(), os.getgroups(), os.nice(0)],
        [*map(resource.getrlimit, limits), sorted(os.sched_getaffinity(0))],
        [os.path.realpath(f"/proc/self/ns/{name}").rpartition("/")[2] for name in ("mnt", "pid", "net")],
    ]
    return hashlib.sha256(repr(facts).encode()).hexdigest()


@contextmanager
def _address() -> Iterator[str]:
    """Through the open folder, since a socket's path must be short."""
    folder = os.open(market_folder(), os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/.standby"
    finally:
        os.close(folder)


def hand_over(arguments: Sequence[str]) -> int | None:
    """The command's exit status, or None if it was not taken."""
    # Such a path may name a file that only this process has open.
    if any(os.path.abspath(word).startswith(("/dev/", "/proc/")) for word in arguments):
        return None
    os.umask(umask := os.umask(0o077))
    # Nothing is written to it. The fork sees it close, however this process ends.
    lifeline, own_end = os.pipe()
    with (
        socket.socket(socket.AF_UNIX) as line,
        line.makefile("rb") as answers,
        open(lifeline),
        open(own_end, "w"),
    ):
        try:
            request = [circumstances(), arguments, os.getcwd(), dict(os.environ), umask]
            line.settimeout(_PATIENCE_SECONDS)
            with _address() as address:
                line.connect(address)
            socket.send_fds(line, [b" "], [*_STREAMS, lifeline])
            line.sendall(f"{json.dumps(request)}\n".encode())
            fork = int(answers.readline())
        except (OSError, ValueError):
            return None
        line.settimeout(None)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, lambda *_: os.kill(fork, signal.SIGINT))
        with suppress(OSError, ValueError):
            line.sendall(b"go\n")
            return int(answers.readline())
    sys.exit("The command was killed. Its job's page says what was stored.")


def stand_by(command: Command, own_circumstances: str) -> None:
    """For ever. Call it with no connection open and no other thread."""
    files = (getattr(module, "__file__", None) for module in list(sys.modules.values()))
    loaded = {file: _changed_at(file) for file in files if file}
    with socket.socket(socket.AF_UNIX) as listener:
        with _address() as address:
            with suppress(FileNotFoundError):
                os.unlink(address)
            os.umask(0o077)
            listener.bind(address)
        listener.listen()
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)
        while True:
            with listener.accept()[0] as line:
                if os.fork() == 0:
                    try:
                        listener.close()
                        if arguments := _take_over(line, own_circumstances, loaded):
                            line.sendall(b"%d\n" % _status_of(command, arguments))
                    finally:
                        os._exit(0)


def _changed_at(file: str) -> int | None:
    with suppress(OSError):
        return os.stat(file).st_mtime_ns
    return None


def _take_over(line: socket.socket, own_circumstances: str, loaded: Mapping[str, int | None]) -> list[str]:
    """Become the command, and return its arguments: none, if it should run by itself."""
    import fcntl

    # So that it outlives `crb serve`, as the command would.
    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    *streams, lifeline = socket.recv_fds(line, 1, len(_STREAMS) + 1)[1]
    # When it closes, the signal for that ends this process.
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    requests = line.makefile("rb")
    theirs, arguments, folder, environment, umask = json.loads(requests.readline())
    if theirs != own_circumstances or any(_changed_at(file) != at for file, at in loaded.items()):
        return []
    os.chdir(folder)
    line.sendall(b"%d\n" % os.getpid())
    # A command that tired of waiting never says this.
    if not requests.readline():
        return []
    os.umask(umask)
    os.environ.clear()
    os.environ.update(environment)
    for stream, number in zip(streams, _STREAMS, strict=True):
        os.dup2(stream, number)
        os.close(stream)
    # The old objects remember what kind of file they had.
    sys.stdout, sys.stderr = (
        open(old.fileno(), "w", 1, old.encoding, old.errors, closefd=False)  # noqa: SIM115
        for old in (sys.stdout, sys.stderr)
    )
    return list(arguments)


def _status_of(command: Command, arguments: Sequence[str]) -> int:
    """As the interpreter would end."""
    status: object = 0
    try:
        command(arguments)
    except SystemExit as ending:
        status = ending.code or 0
    except KeyboardInterrupt:
        status = 130
    except BaseException:
        status = traceback.format_exc().rstrip()
    with suppress(OSError):
        if not isinstance(status, int):
            print(status, file=sys.stderr)
        sys.stdout.flush()
    return status if isinstance(status, int) else 1
