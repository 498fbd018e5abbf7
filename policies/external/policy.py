"""The policy that passes each decision to an outside program."""

import os
import shlex
import shutil
import tempfile
import time
import warnings
import weakref
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ...sim import InputWarning, RuleError, check_positive, suggestion
from ...sim.routing import Fleet as TourFleet
from ...sim.routing import Policy as TourPolicy
from ...sim.routing import Wave
from .files import files_in, is_in_place, laid_out
from .loads import Loads
from .messages import VERSION, Dialogue, Message, decoded, encoded, entries, shown
from .process import Process, ProgramError
from .routes import Tours, Waves

# A program gets these events only if it asks for them.
_OPTIONAL_EVENTS = frozenset({"free", "idle", "period", "departure"})


@dataclass
class External:
    """Lets a program in any language decide. It reads and writes lines of JSON.

    Each replication starts one process, with no shell. The files that `command` names and those in
    `files` are inputs, so editing one recomputes the policy's cells.
    """

    command: tuple[str, ...] = ()
    files: tuple[str, ...] | dict[str, Path] = ()  # a design makes it a mapping from name to file
    timeout_s: float = 60.0  # for all that the program does at one event

    def __post_init__(self) -> None:
        check_positive(self, "timeout_s")
        self.ignored_points = _OPTIONAL_EVENTS
        self._process: Process | None = None
        self._dialogue: Any = None
        self._during = "the event hello"

    @staticmethod
    def named_files(values: Mapping[str, Any], located: Mapping[str, str]) -> dict[str, Any]:
        """Return the path of each of the program's files, by the name that it uses.

        `located` has the paths of the names that count from a YAML file's folder.
        """
        command, files = values["command"], values["files"]
        if isinstance(files, dict):
            files = {name: file.path for name, file in files.items()}
        else:
            files = {name: located.get(name, name) for name in files}
        found = files_in(command) | {it: located[it] for it in command if it in located} | files
        if command and not found:
            warnings.warn(
                f"policy.command={shlex.join(command)} names no file of yours, so its results are "
                "reused even after an edit. List the program's files in policy.files.",
                InputWarning,
                stacklevel=2,
            )
        return found

    def objection(self, setting: object) -> str | None:
        if not (self.command and self.command[0]):
            return "it needs a program, as in policy.command=[./solver,--fast]"
        program = self.command[0]
        path = str(self._files.get(program, program))
        if shutil.which(path):
            return None
        if not os.access(path, os.F_OK):
            hint = "; give each word on its own, as in [./solver,--fast]" if " " in program else ""
            return f"the program {program} was not found{hint}"
        if os.sep not in path:
            return f"{program} is not on the PATH; write ./{program}"
        return f"{program} is not executable; use chmod +x, or name its interpreter first"

    def __enter__(self) -> Self:
        """Start the program, and agree on the protocol."""
        with ExitStack() as stack:
            stack.push(self)
            self._launch()
            reply = self._exchange({"event": "hello", "protocol": VERSION}, self._deadline())
            if reply.pop("protocol", None) != VERSION:
                raise ProgramError(f'its first reply must have "protocol": {VERSION}')
            for kind in map(str, entries(reply, "events")):
                if kind not in _OPTIONAL_EVENTS:
                    hint = suggestion(kind, _OPTIONAL_EVENTS)
                    raise ProgramError(f"{kind} is not an event to ask for. {hint}")
                self.ignored_points -= {kind}
            stack.pop_all()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """End the program. Add its name and its last error output to any error."""
        try:
            if error is None:
                self._finish()
        except ProgramError as failure:
            error = failure
        finally:
            self._release()
        if error is None or isinstance(error, GeneratorExit | KeyboardInterrupt):
            return
        output = self._process.error_output if self._process else ""
        tail = f"Its error output ends with:\n{output}" if output else "It wrote no error output."
        if not isinstance(error, ProgramError | RuleError):
            error.add_note(tail)
            return
        what = f"the program {shlex.join(self.command)} failed at {self._during}"
        raise type(error)(f"{what}: {str(error).rstrip('.')}\n{tail}") from None

    def start(self, fleet: Any) -> None:
        self._begin(Tours(fleet) if isinstance(fleet, TourFleet) else Loads(fleet), None)

    def on_job(self, fleet: Any, job: Any) -> None:
        self._decide("job", job)

    on_request = on_job

    def on_cancel(self, fleet: Any, job: Any) -> None:
        self._decide("cancel", job)

    def on_free(self, fleet: Any, vehicle: Any) -> None:
        self._decide("free", vehicle)

    def on_idle(self, fleet: Any, vehicle: Any) -> None:
        self._decide("idle", vehicle)

    def on_timer(self, fleet: Any, token: Any) -> None:
        self._decide("timer", token)

    def on_period(self, fleet: Any) -> None:
        self._decide("period", None)

    def departure(self, fleet: TourFleet, vehicle: Any) -> float:
        self._dialogue.departure = TourPolicy.departure(self, fleet, vehicle)  # type: ignore[arg-type]
        self._decide("departure", vehicle)
        chosen, self._dialogue.departure = self._dialogue.departure, None
        return chosen

    def dispatch(self, wave: Wave) -> list[list[int]]:
        if self._dialogue is None:
            self._begin(Waves(), wave)
        self._decide("wave", wave)
        return self._dialogue.routes

    @property
    def _files(self) -> dict[str, Path]:
        return self.files if isinstance(self.files, dict) else {}

    def _launch(self) -> None:
        resources = ExitStack()
        self._release = weakref.finalize(self, resources.close)
        command, files, folder = list(self.command), dict(self._files), None
        executable = None if os.sep in command[0] else files.pop(command[0], None)
        if not is_in_place(files):
            folder = Path(resources.enter_context(tempfile.TemporaryDirectory(prefix="deadhead-")))
            command = laid_out(command, files, folder)
        self._process = Process(command, executable, folder)
        resources.callback(self._process.kill)

    def _begin(self, dialogue: Dialogue, subject: Any) -> None:
        if self._process is None:  # within another policy, which has not entered this one
            self.__enter__()
        self._dialogue = dialogue
        self._decide("start", subject)

    def _decide(self, kind: str, subject: Any) -> None:
        if kind in self.ignored_points:
            return
        dialogue, deadline = self._dialogue, self._deadline()
        message = {"event": kind} | dialogue.event(kind, subject)
        if kind == "start":
            message["problem"] = dialogue.problem
        when = f" at time {message['now']:g}" if "now" in message else ""
        self._during = f"the event {kind}{when}"
        while "questions" in (reply := self._exchange(message, deadline)):
            answers = [dialogue.call(it, dialogue.questions) for it in entries(reply, "questions")]
            message = {"event": "answers", "answers": answers}
        for decision in entries(reply, "decisions"):
            dialogue.call(decision, dialogue.decisions)

    def _exchange(self, message: Message, deadline: float) -> Message:
        assert self._process
        try:
            return decoded(self._process.exchange(encoded(message), deadline))
        except TimeoutError:
            raise ProgramError(
                f"it gave no decision within policy.timeout_s={self.timeout_s:g}; "
                "it must end each reply with a newline, and flush its output"
            ) from None

    def _finish(self) -> None:
        assert self._process
        self._during = "the end of the run"
        try:
            unasked = self._process.finish(self._deadline())
        except TimeoutError:
            limit = f"policy.timeout_s={self.timeout_s:g}"
            raise ProgramError(f"it did not end within {limit} of its input closing") from None
        if unasked:
            raise ProgramError(f"it wrote more lines than it was sent, ending in {shown(unasked)}")

    def _deadline(self) -> float:
        return time.monotonic() + self.timeout_s
