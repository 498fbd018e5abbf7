"""A cell: everything a worker needs to compute one combination of factor levels."""

import copy
import json
import pickle
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from ...analysis.store import MEASURE, MODULE, VERSION
from ...sim import InputFile, Streams, warn
from .importing import note_later_imports, restore_callers_modules
from .inputs import InputPath, by_content, digest, is_copy, leaves, map_leaves
from .package_code import module_digest, package_digest
from .replication import Replication, add_measure
from .schema import REQUIRED, parameters
from .user_code import Code, FileCode, PackagedCode

Scalar = str | int | float | bool | None
_PLAIN = str, int, float, bool, type(None)
# Cells by their position in the design, each with the replications to run.
Batch = list[tuple[int, list[int]]]


class Result(NamedTuple):
    """What a worker sends back for one replication. `cell` is a position in the design."""

    cell: int
    replication: int
    cpu_s: float
    metrics: dict[str, float]
    error: str | None = None
    wall_s: float = 0.0  # how long it held its worker; later batches are sized by this
    warnings: tuple[str, ...] = ()
    read: frozenset[Path] = frozenset()  # files that the user's code has read on its own


@dataclass(frozen=True)
class _Pickled:
    """A value that stays pickled until the code that defines its type has been loaded."""

    data: bytes

    @classmethod
    def of(cls, value: Any) -> Any:
        if type(value) in _PLAIN or isinstance(value, Spec | InputFile | InputPath | _Pickled):
            return value
        import cloudpickle

        return cls(cloudpickle.dumps(value))


@dataclass(frozen=True)
class Spec:
    """A scenario, a policy or a part of one: its class, and a checked value for each parameter."""

    name: str
    code: Code
    values: dict[str, Any]
    tables: str = ""  # if set, this digest replaces those of its modules; see tables_read.py

    def build(self) -> Any:
        return self.code.load()(**map_leaves(self.values, _fresh))

    def __getstate__(self) -> dict[str, Any]:
        """A worker can unpickle a value of the user's own type only once it has loaded the code."""
        self.code.load()
        return {
            "name": self.name,
            "code": self.code,
            "values": map_leaves(self.values, _Pickled.of),
        }

    def relabelled(self, key: str, labels: dict[str, Any]) -> "Spec":
        """Return a copy in which it and its parts have the names that a stored row gives them."""
        values = {
            name: value.relabelled(f"{key}.{name}", labels) if isinstance(value, Spec) else value
            for name, value in self.values.items()
        }
        return replace(self, name=labels.get(key) or self.name, values=values)

    def walk(self, key: str) -> Iterator[tuple[str, Any]]:
        """Yield the spec itself and every value within it, each with its dotted key."""
        yield key, self
        for name, value in self.values.items():
            if isinstance(value, Spec):
                yield from value.walk(f"{key}.{name}")
            else:
                yield f"{key}.{name}", value

    def defaults(self) -> dict[str, Scalar]:
        """Return the defaults of its class, in the form that they have in a row."""
        schema = parameters(self.code.load()) if self.values else {}
        return {name: scalar(it) for name, (_, it) in schema.items() if it is not REQUIRED}

    @cached_property
    def files(self) -> list[InputFile | InputPath]:
        return leaves([value for _, value in self.walk("")], InputFile | InputPath)

    @cached_property
    def modules(self) -> list[str]:
        """The digests of the modules of deadhead that it uses."""
        return sorted(it for name, it in self.sources.items() if name.startswith(MODULE))

    @cached_property
    def sources(self) -> dict[str, str]:
        found = {file.path: file.digest[:16] for file in self.files}
        for _, value in self.walk(""):
            found |= _sources(value.code) if isinstance(value, Spec) else {}
        return found


@dataclass(frozen=True)
class Cell:
    """One combination of levels: a scenario, a policy, a seed and the user's measures."""

    scenario: Spec
    policy: Spec
    seed: int
    # The overrides that make this cell, for a command that repeats it.
    choices: dict[str, Any]
    measures: tuple[Code, ...] = ()

    @cached_property
    def config(self) -> dict[str, Scalar]:
        """The value of each key, as the cell's rows have it."""
        return {key: scalar(value) for key, value in self._walk()} | {"seed": self.seed}

    @cached_property
    def sources(self) -> dict[str, str]:
        """The digests of the code and files that its results depend on, and of all deadhead."""
        found = {VERSION: package_digest()} | self.scenario.sources | self.policy.sources
        for code in self.measures:
            found |= _sources(code, MEASURE)
        return found

    @cached_property
    def id(self) -> str:
        """The cell's identity, which is a digest of its settings, inputs and code.

        It does not depend on where the files are, or on code of deadhead that the cell does not
        use.
        """
        inputs = {key: scalar(by_content(it)) for key, it in self._walk() if type(it) not in _PLAIN}
        ours = [self.scenario.tables or self.scenario.modules, self.policy.modules]
        ours += sorted(module_digest(it) for code in self.measures for it in code.modules)
        classes = [_identity(spec.code) for spec in self.specs().values()]
        parts = [self.config | inputs, ours, classes, sorted(map(_identity, self.measures))]
        return digest([json.dumps(parts, sort_keys=True).encode()])

    def specs(self) -> dict[str, Spec]:
        return {key: value for key, value in self._walk() if isinstance(value, Spec)}

    def codes(self) -> list[Code]:
        return [*(spec.code for spec in self.specs().values()), *self.measures]

    def files(self) -> list[Any]:
        return self.scenario.files + self.policy.files

    def relabelled(self, labels: dict[str, Any]) -> "Cell":
        scenario = self.scenario.relabelled("scenario", labels)
        return replace(self, scenario=scenario, policy=self.policy.relabelled("policy", labels))

    @cached_property
    def own_codes(self) -> list[Code]:
        return [code for code in self.codes() if not isinstance(code, PackagedCode)]

    def uncovered(self, read: set[Path]) -> set[Path]:
        """Return those of the files read by a replication that the identity does not cover."""
        in_files = [code.sources for code in self.own_codes if isinstance(code, FileCode)]
        known = [path for sources in in_files for path in (*sources.files(), *sources.data)]
        known += [it.folder / p for it in leaves(self.files(), InputPath) for p in it.files]
        found = {path for path in read - set(map(Path.resolve, known)) if not is_copy(path)}
        if found and in_files:
            note_later_imports(in_files[-1], found)
        return found

    def load(self) -> None:
        """Import the cell's code, and check that deadhead's code is the same as in the driver."""
        for name, known in self.sources.items():
            if name.startswith(MODULE) and module_digest(name.removeprefix(MODULE)) != known:
                raise RuntimeError("deadhead's code has changed since the driver imported it")
        for code in self.codes():
            code.load()
        if self.measures:
            import_module("polars")  # measures need it, and its import must not count as simulation

    def run(self, replication: int) -> Replication:
        policy = self.policy.build()
        outcome = self.scenario.build().run(policy, Streams(self.seed, replication))
        return self.replication_of(outcome, policy)

    def replication_of(self, outcome: Any, policy: Any) -> Replication:
        one = Replication(self.config, outcome, policy)
        for name, value in getattr(outcome, "policy_metrics", {}).items():
            if outcome.metrics.get(name, value) is not value:
                taken = f"{self.policy.name} gives {name}, which is a metric already"
                warn(f"the policy {taken}. Its value is left out; give it another name.")
        for code in self.measures:
            add_measure(one, code.load())
        restore_callers_modules()
        return one

    def _walk(self) -> Iterator[tuple[str, Any]]:
        yield from self.scenario.walk("scenario")
        yield from self.policy.walk("policy")


def scalar(value: Any) -> Scalar:
    """Return a setting in the form that it has in a row."""
    if isinstance(value, Enum):
        return value.value if isinstance(value, str | int) else value.name
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Spec):
        return value.name
    if isinstance(value, InputFile | InputPath):
        return value.path
    return json.dumps(value, sort_keys=True, default=_describe, ensure_ascii=False)


def _identity(code: Code) -> str:
    if isinstance(code, FileCode):
        return f"{code.name} {code.digest}"
    return code.digest or code.reference


def _sources(code: Code, prefix: str = "") -> dict[str, str]:
    ours = {MODULE + module: module_digest(module) for module in sorted(code.modules)}
    return ours | ({prefix + code.reference: code.digest} if code.digest else {})


def _fresh(value: Any) -> Any:
    """Return a new copy of a value, so that no replication sees the changes made by another."""
    if value is None or isinstance(value, str | int | float | InputFile):
        return value
    if isinstance(value, _Pickled):
        return pickle.loads(value.data)
    if isinstance(value, InputPath):
        return value.local()
    return value.build() if isinstance(value, Spec) else copy.deepcopy(value)


def _describe(value: object) -> str:
    """Describe a default such as a function, without the address that differs in each process."""
    if isinstance(value, InputFile | InputPath | Enum):
        return str(scalar(value))
    if isinstance(value, set | frozenset):
        return "{" + ", ".join(sorted(map(repr, value))) + "}"
    text = repr(value)
    return getattr(value, "__qualname__", type(value).__name__) if " at 0x" in text else text
