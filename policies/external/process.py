"""A child process that exchanges lines with this one, and that cannot outlive it."""

import os
import selectors
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

MAX_LINE_BYTES = 2**26
_KEPT_ERROR_BYTES, _KEPT_ERROR_LINES = 4000, 15
_POLL_S = 0.05
# It leads the program's process group, and ends that group when its input closes. That happens
# however this process ends, even if it is killed.
_GUARD = "import os; os.read(0, 1); os.killpg(0, 9)"


class ProgramError(RuntimeError):
    """An outside program crashed, hung or broke the protocol."""


class Process:
    def __init__(self, command: Sequence[str], executable: Path | None, folder: Path | None):
        pipe, nothing = subprocess.PIPE, subprocess.DEVNULL
        self._guard = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARD],
            stdin=pipe,
            stdout=nothing,
            stderr=nothing,
            process_group=0,
        )
        try:
            self._child = child = subprocess.Popen(
                command,
                executable=executable,
                cwd=folder,
                stdin=pipe,
                stdout=pipe,
                stderr=pipe,
                process_group=self._guard.pid,
            )
        except OSError as error:
            self._guard.communicate()
            raise ProgramError(f"it cannot be started: {error}") from None
        assert child.stdin
        assert child.stdout
        assert child.stderr
        self._input, self._output, self._errors = child.stdin, child.stdout, child.stderr
        self._pipes = self._input, self._output, self._errors
        for stream in self._pipes:
            os.set_blocking(stream.fileno(), False)
        self._selector = selectors.PollSelector()
        self._selector.register(self._output, selectors.EVENT_READ)
        self._selector.register(self._errors, selectors.EVENT_READ)
        self._unread, self._error_tail = bytearray(), b""

    def exchange(self, line: bytes, deadline: float) -> bytes:
        """Send a line, and return the next that the program writes. Raises TimeoutError."""
        unsent, searched = self._send(memoryview(line + b"\n")), 0
        while (end := self._unread.find(b"\n", searched)) < 0 or unsent:
            searched = len(self._unread) if end < 0 else end
            if len(self._unread) > MAX_LINE_BYTES:
                raise ProgramError(f"it wrote more than {MAX_LINE_BYTES >> 20} MiB in one reply")
            if time.monotonic() > deadline:
                raise TimeoutError
            if unsent:
                self._selector.register(self._input, selectors.EVENT_WRITE)
            received = self._receive(_POLL_S)
            if unsent:
                self._selector.unregister(self._input)
                unsent = self._send(unsent)
            if not received and self._child.poll() is not None and not self._receive(0):
                raise ProgramError(f"it {self._ending()} without a reply")
        reply = bytes(self._unread[:end])
        del self._unread[: end + 1]
        return reply

    def finish(self, deadline: float) -> bytes:
        """Close the program's input and wait for its end. Return what it wrote unasked."""
        self._input.close()
        while self._child.poll() is None and len(self._unread) <= MAX_LINE_BYTES:
            if time.monotonic() > deadline:
                raise TimeoutError
            self._receive(_POLL_S if self._selector.get_map() else 1e-3)
        self._receive(0)
        if self._child.returncode:
            raise ProgramError(f"it {self._ending()} after the last event")
        return bytes(self._unread).strip()

    def kill(self) -> None:
        """End the program and all the processes of its group."""
        if self._output.closed:
            return
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._guard.pid, signal.SIGKILL)
        self._child.kill()  # in case it has left the group
        self._child.wait()
        self._guard.communicate()
        self._receive(0)
        for stream in self._pipes:
            stream.close()

    @property
    def error_output(self) -> str:
        """The last lines that the program has written to its standard error."""
        lines = self._error_tail.decode(errors="replace").strip().splitlines()
        return "\n".join(lines[-_KEPT_ERROR_LINES:])

    def _send(self, data: memoryview) -> memoryview:
        """Write as much as the pipe takes, and return the rest."""
        try:
            return data[os.write(self._input.fileno(), data) :]
        except BlockingIOError:
            return data
        except BrokenPipeError:  # waiting for the reply will show what has happened
            return data[:0]

    def _receive(self, timeout: float) -> bool:
        """Read what there is. Return whether the program's output had anything."""
        before = len(self._unread)
        for key, _ in self._selector.select(timeout):
            if key.fileobj is self._input:
                continue
            if not (data := os.read(key.fd, 2**16)):
                self._selector.unregister(key.fileobj)
            elif key.fileobj is self._output:
                self._unread += data
            else:
                self._error_tail = (self._error_tail + data)[-_KEPT_ERROR_BYTES:]
        return len(self._unread) > before

    def _ending(self) -> str:
        if (status := self._child.returncode) >= 0:
            return f"ended with status {status}"
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
