"""A gunicorn worker that receives a whole request before the portal sees it.

A slow sender then costs a waiting thread, and none of the few that answer, each with its database connection.
"""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from tempfile import SpooledTemporaryFile
from typing import IO

from django.conf import settings
from gunicorn.http.message import Request
from gunicorn.workers.gthread import TConn, ThreadWorker

# A connection that moves nothing for this long is closed.
SILENT_SECONDS = 60
PIECE_BYTES = 2**16
IN_MEMORY_BYTES = 2**18
_FRAMING = ("CONTENT-LENGTH", "TRANSFER-ENCODING")


class WholeRequestWorker(ThreadWorker):  # type: ignore[misc]
    def get_thread_pool(self) -> ThreadPoolExecutor:
        self.answering = ThreadPoolExecutor(self.cfg.threads)
        return ThreadPoolExecutor(self.cfg.worker_connections)

    def enqueue_req(self, conn: TConn) -> None:
        if not isinstance(conn.sock, _ImpatientSocket):
            conn.sock = _ImpatientSocket(fileno=conn.sock.detach())
        super().enqueue_req(conn)

    def handle(self, conn: TConn) -> object:
        goes_on = super().handle(conn)
        if not goes_on:
            # Or the thread that accepts connections would wait for this client to hang up.
            conn.close(graceful=True)
        return goes_on

    def handle_request(self, req: Request, conn: TConn) -> bool:
        with SpooledTemporaryFile(IN_MEMORY_BYTES) as body:
            sent = req.body
            try:
                _receive(req, conn.sock, body)
                return bool(self.answering.submit(super().handle_request, req, conn).result())
            finally:
                req.body = sent


class _ImpatientSocket(socket.socket):
    """Where gunicorn would wait for ever, it waits a while, and then takes the client to have left."""

    def setblocking(self, flag: bool, /) -> None:
        with suppress(OSError):
            self.settimeout(SILENT_SECONDS if flag else 0)

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        try:
            return super().recv(size, flags)
        except TimeoutError:
            return b""


def _receive(req: Request, client: socket.socket, body: IO[bytes]) -> None:
    """Gives the request its length, which Django needs and a chunked one lacks. Django refuses one too large."""
    framing = {name: value for name, value in req.headers if name in _FRAMING}
    if not framing:
        return
    expects, req._expected_100_continue = req._expected_100_continue, False
    length = int(framing.get("CONTENT-LENGTH", 0))
    if length <= settings.MAX_UPLOAD_BYTES:
        if expects:
            client.sendall(b"HTTP/1.1 100 Continue\r\n\r\n")
        while body.tell() <= settings.MAX_UPLOAD_BYTES and (piece := req.body.read(PIECE_BYTES)):
            body.write(piece)
        if body.tell() < length:
            raise StopIteration("The client left before it had sent its request.")
        length = body.tell()
    if length > settings.MAX_UPLOAD_BYTES:
        req.force_close()
    body.seek(0)
    req.body = body
    req.headers = [
        *(pair for pair in req.headers if pair[0] not in _FRAMING),
        ("CONTENT-LENGTH", str(length)),
    ]
