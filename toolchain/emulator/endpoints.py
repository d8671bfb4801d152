"""Where an attached serial port leads: a log, a pseudo-terminal or a loopback port."""

import os
import select
import socket
import sys
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import BinaryIO

from xasm.base.diagnostics import Problem, file_error
from xasm.base.streams import receive

_MOST_UNSENT = 1 << 20
_PARTING_SECONDS, _NAP_SECONDS = 0.5, 0.01
LOOPBACK = "127.0.0.1"


class Log:
    """An older log is not touched before the run starts."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._file: BinaryIO | None = None

    def write(self, data: bytes) -> None:
        try:
            self._file = self._file or open(self._path, "wb")  # noqa: SIM115
        except OSError as error:
            raise file_error(self._path, f"cannot write the log: {error.strerror}") from None
        self._file.write(data)

    def flush(self) -> None:
        if self._file:
            self._file.flush()

    def close(self) -> None:
        if self._file:
            self._file.close()

    def begin(self) -> None:
        """Call when the run is sure to start, so that a silent guest leaves an empty log."""
        self.write(b"")


class Link(ABC):
    """It never ends: programs may come and go at the far end. Output waits for one, up to a limit."""

    address: str

    def __init__(self) -> None:
        self._unsent = bytearray()

    @abstractmethod
    def _send(self, data: bytearray) -> int:
        """Gives how many bytes went, without waiting."""

    @abstractmethod
    def _receive(self, seconds: float) -> bytes | None: ...

    @abstractmethod
    def _is_delivering(self) -> bool: ...

    def receive(self, seconds: float | None) -> bytes | None:
        deadline = time.monotonic() + (float("inf") if seconds is None else seconds)
        while True:
            self.flush()
            left = max(0.0, deadline - time.monotonic())
            if (data := self._receive(min(left, _NAP_SECONDS if self._unsent else 1.0))) or not left:
                return data or None

    def write(self, data: bytes) -> None:
        self._unsent += data
        del self._unsent[:-_MOST_UNSENT]

    def flush(self) -> None:
        if self._unsent:
            with suppress(BlockingIOError):
                del self._unsent[: self._send(self._unsent)]

    def close(self) -> None:
        """The far end gets a moment to read the guest's last words."""
        deadline = time.monotonic() + _PARTING_SECONDS
        while time.monotonic() < deadline:
            self.flush()
            time.sleep(_NAP_SECONDS)
            if not self._is_delivering():
                return


class Pty(Link):
    """We keep the far side open too, so that it stays raw and never hangs up."""

    def __init__(self) -> None:
        super().__init__()
        self._near = self._far = 0
        if sys.platform == "win32":
            raise Problem("Windows has no pseudo-terminals; use tcp:PORT")
        import tty

        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.address = os.ttyname(self._far)

    def _send(self, data: bytearray) -> int:
        return os.write(self._near, data)

    def _receive(self, seconds: float) -> bytes | None:
        return receive(self._near, seconds)

    def _is_delivering(self) -> bool:
        return bool(self._unsent or select.select([self._far], [], [], 0)[0])

    def close(self) -> None:
        super().close()
        os.close(self._near)
        os.close(self._far)


class Tcp(Link):
    """One client at a time. One that has only stopped sending still gets output, until the next comes."""

    def __init__(self, port: int) -> None:
        super().__init__()
        try:
            self._server = socket.create_server((LOOPBACK, port))
        except OSError as error:
            reason = os.strerror(error.errno or 0) if sys.platform != "win32" else error.strerror
            raise Problem(
                f"cannot listen on port {port}: {reason}; tcp:0 takes a port that is free"
            ) from None
        self._server.setblocking(False)
        self.address = f"{LOOPBACK}:{self._server.getsockname()[1]}"
        self._client: socket.socket | None = None
        self._is_sending = False

    def _accept(self) -> None:
        with suppress(OSError):
            client = self._server.accept()[0]
            self._drop()
            self._client, self._is_sending = client, True
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _drop(self) -> None:
        if self._client:
            self._client.close()
        self._client, self._is_sending = None, False

    def _send(self, data: bytearray) -> int:
        if not self._is_sending:
            self._accept()
        try:
            return self._client.send(data) if self._client else 0
        except ConnectionError:
            self._drop()
            return 0

    def _receive(self, seconds: float) -> bytes | None:
        if not self._client or not self._is_sending:
            if select.select([self._server], [], [], seconds)[0]:
                self._accept()
            return None
        if not select.select([self._client], [], [], seconds)[0]:
            return None
        try:
            data = self._client.recv(1 << 16)
        except OSError:
            self._drop()
            return None
        self._is_sending = bool(data)
        return data

    def _is_delivering(self) -> bool:
        return bool(self._unsent and self._client)

    def close(self) -> None:
        super().close()
        self._drop()
        self._server.close()
