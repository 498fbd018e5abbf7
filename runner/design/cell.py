"""A cell: everything a worker needs to compute one combination of factor levels."""

import copy
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any, NamedTuple

from ...analysis.store import MEASURE, MODULE, VERSION
from ...sim import InputFile, Streams
from .inputs import InputPath, digest, leaves, map_leaves
from .package_code import module_digest, package_digest
from .replication import Replication, add_measure
from .schema import REQUIRED, parameters
from .user_code import Code

Scalar = str | int | float | bool | None
# Cells by their position in the design, each with the replications to run.
Batch = list[tuple[int, list[int]]]


class Result(NamedTuple):
    cell: int
    replication: int
    cpu_s: float
    metrics: dict[str, float]
    error: str | None = None
    wall_s: float = 0.0  # for how long it held its worker, by which the rest is planned


@dataclass(frozen=True)
class Spec:
    """A scenario, a policy or a part of one: its class, and a checked value for each parameter."""

    name: str
    code: Code
    values: dict[str, Any]

    def build(self) -> Any:
        return self.code.load()(**map_leaves(self.values, _fresh))

    def walk(self, key: str) -> Iterator[tuple[str, Any]]:
        """Itself and every value within it, under dotted keys."""
        yield key, self
        for name, value in self.values.items():
            if isinstance(value, Spec):
                yield from value.walk(f"{key}.{name}")
            else:
                yield f"{key}.{name}", value

    def defaults(self) -> dict[str, Scalar]:
        """Its class's, as a row would have them."""
        schema = parameters(self.code.load()) if self.values else {}
        return {name: scalar(it) for name, (_, it) in schema.items() if it is not REQUIRED}

    @cached_property
    def files(self) -> list[InputFile | InputPath]:
        return leaves([value for _, value in self.walk("")], InputFile | InputPath)

    @cached_property
    def sources(self) -> dict[str, str]:
        found = {file.path: file.digest[:16] for file in self.files}
        for _, value in self.walk(""):
            found |= _sources(value.code) if isinstance(value, Spec) else {}
        return found


@dataclass(frozen=True)
class Cell:
    scenario: Spec
    policy: Spec
    seed: int
    # The overrides that set it apart from the defaults, to repeat it with.
    choices: dict[str, Any]
    measures: tuple[Code, ...] = ()

    @cached_property
    def config(self) -> dict[str, Scalar]:
        """Its columns in a row."""
        return {key: scalar(value) for key, value in self._walk()} | {"seed": self.seed}

    @cached_property
    def sources(self) -> dict[str, str]:
        """The digests of the code and the files that its results depend on, and our version."""
        found = {VERSION: package_digest()} | self.scenario.sources | self.policy.sources
        for code in self.measures:
            found |= _sources(code, MEASURE)
        return found

    @cached_property
    def id(self) -> str:
        """It does not depend on code of ours that the cell does not use."""
        used = {name: value for name, value in self.sources.items() if name != VERSION}
        classes = [spec.code.reference for spec in self.specs().values()]
        return digest([json.dumps([self.config, used, classes], sort_keys=True).encode()])

    def specs(self) -> dict[str, Spec]:
        return {key: value for key, value in self._walk() if isinstance(value, Spec)}

    def codes(self) -> list[Code]:
        return [*(spec.code for spec in self.specs().values()), *self.measures]

    def files(self) -> list[Any]:
        return self.scenario.files + self.policy.files

    def load(self) -> None:
        """Import its code, and make sure that ours is what the driver had."""
        for name, known in self.sources.items():
            if name.startswith(MODULE) and module_digest(name.removeprefix(MODULE)) != known:
                raise RuntimeError("deadhead's code has changed since the driver imported it")
        for code in self.codes():
            code.load()
        if self.measures:
            import_module("polars")  # for the records; here, it does not count as simulation

    def run(self, replication: int) -> Replication:
        policy = self.policy.build()
        outcome = self.scenario.build().run(policy, Streams(self.seed, replication))
        return self.replication_of(outcome, policy)

    def replication_of(self, outcome: Any, policy: Any) -> Replication:
        one = Replication(self.config, outcome, policy)
        for code in self.measures:
            add_measure(one, code.load())
        return one

    def _walk(self) -> Iterator[tuple[str, Any]]:
        yield from self.scenario.walk("scenario")
        yield from self.policy.walk("policy")


def scalar(value: Any) -> Scalar:
    """A setting as a row has it."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Spec):
        return value.name
    if isinstance(value, InputFile | InputPath):
        return value.path
    return json.dumps(value, sort_keys=True, default=_describe, ensure_ascii=False)


def _sources(code: Code, prefix: str = "") -> dict[str, str]:
    ours = {MODULE + module: module_digest(module) for module in sorted(code.modules)}
    return ours | ({prefix + code.reference: code.digest} if code.digest else {})


def _fresh(value: Any) -> Any:
    """A policy that changes what it was given must not pass that on to the next replication."""
    if value is None or isinstance(value, str | int | float | InputFile):
        return value
    if isinstance(value, InputPath):
        return value.local()
    return value.build() if isinstance(value, Spec) else copy.deepcopy(value)


def _describe(value: object) -> str:
    """Text for a default such as a function, without the address that differs in each process."""
    if isinstance(value, InputFile | InputPath):
        return value.path
    text = repr(value)
    return getattr(value, "__qualname__", type(value).__name__) if " at 0x" in text else text
