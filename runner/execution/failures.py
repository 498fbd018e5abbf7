"""Reports replications that failed, as soon as they do."""

import shlex
from collections import defaultdict

from ..console import command, err
from ..design import Cell, Design, Result, format_override


class Failures:
    def __init__(self, design: Design) -> None:
        self._design = design
        self._by_cell: dict[int, list[int]] = defaultdict(list)
        self._reports: dict[int, str] = {}
        self._tracebacks: set[str] = set()

    def __contains__(self, cell: int) -> bool:
        return cell in self._by_cell

    def add(self, result: Result) -> None:
        """A cell's first failure is printed in full, and its others are counted."""
        self._by_cell[result.cell].append(result.replication)
        if result.cell in self._reports:
            return
        cell = self._design.cells[result.cell]
        error = (result.error or "").rstrip()
        frames, _, last_line = error.rpartition("\n")
        if frames in self._tracebacks:
            error = f"{last_line} (the traceback is as above)"
        elif frames:
            self._tracebacks.add(frames)
        self._reports[result.cell] = (
            f"Replication {result.replication} of {shlex.join(_overrides(cell))} failed:\n{error}\n"
            f"Repeat it in one process with: {self._repetition(cell, result.replication)}"
        )
        err.print(self._reports[result.cell] + "\n", style="red")

    def _repetition(self, cell: Cell, replication: int) -> str:
        """Return a command that repeats a replication, or a call if Python passed its classes."""
        folder, overrides = self._design.config_dir, _overrides(cell)
        used = {spec.name for spec in cell.specs().values()}
        passed = [
            f"{keyword}=[{', '.join(names)}]"
            for keyword, known in self._design.passed.items()
            if (names := [name for name in known if name in used or keyword == "measure"])
        ]
        if cell.measures and not self._design.passed["measure"]:
            overrides.append(format_override("measure", [it.reference for it in cell.measures]))
        if passed or any(code.reference.startswith("__main__") for code in cell.codes()):
            arguments = [*map(repr, overrides), f"{replication=}", *passed]
            if folder:
                arguments.append(f"config_dir={folder!r}")
            return f"simulate({', '.join(arguments)})"
        options = ["--config-dir", folder] if folder else []
        return command("trace", *overrides, "--replication", str(replication), *options)

    def reports(self) -> list[str]:
        return list(self._reports.values())

    def tally(self) -> list[str]:
        return [
            f"{len(numbers):,} failed in {shlex.join(_overrides(self._design.cells[cell]))}"
            for cell, numbers in sorted(self._by_cell.items())
        ]


def _overrides(cell: Cell) -> list[str]:
    choices = cell.choices | ({"seed": cell.seed} if cell.seed else {})
    return [format_override(key, value) for key, value in choices.items()]
