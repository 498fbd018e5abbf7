"""Policies that misbehave, as a user's might."""

import ctypes
import os
import resource
import time
from dataclasses import dataclass
from pathlib import Path

from deadhead.sim.truckload import Policy


@dataclass
class Turns(Policy):
    step: int = 1
    fails: tuple[int, ...] = ()

    def on_job(self, fleet, job):
        if self.step in self.fails:
            raise ZeroDivisionError(f"step {self.step} went wrong")
        fleet.assign(job, fleet.vehicles[job.id * self.step % len(fleet.vehicles)])


@dataclass
class Unruly(Turns):
    how: str = "well"

    def start(self, fleet):
        while self.how == "hangs":
            try:
                time.sleep(0.01)
            except Exception:
                continue
        if self.how == "hangs_in_c":
            sum(range(10**15))
        if self.how == "crashes":
            os._exit(1)
        if self.how == "exits":
            raise SystemExit(3)


@dataclass
class Segfaulting(Turns):
    """Notes each attempt in a folder."""

    notes: str = ""

    def start(self, fleet):
        Path(self.notes, str(os.getpid())).touch()
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        ctypes.string_at(0)


class Compiling(Turns):
    """Compiles a function that counts as one of deadhead's kernels, and is never cached."""

    def start(self, fleet):
        import numba

        def one():
            return 1

        one.__module__ = "deadhead.sim"
        numba.njit(one)()


class Debugged(Turns):
    def start(self, fleet):
        breakpoint()


@dataclass
class Gated(Turns):
    """Notes its process in a folder, and goes on only while that holds few enough notes."""

    gate: str = ""

    def start(self, fleet):
        import deadhead.sim

        note = Path(self.gate, "started", f"{time.time_ns()}-{os.getpid()}")
        note.write_text(deadhead.sim.__file__)
        turn = sorted(note.parent.iterdir()).index(note)
        while turn >= int(Path(self.gate, "limit").read_text() or 0):
            time.sleep(0.02)
        time.sleep(0.05)


@dataclass
class Wordy(Turns):
    text: str = ""
    table: dict[str, int] | None = None

    def metrics(self):
        return {"odd [key]=1%": 1.0, "endless": float("inf")}
