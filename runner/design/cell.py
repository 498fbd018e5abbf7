"""A cell: everything a worker needs to compute one combination of factor levels."""

import copy
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ...sim import InputFile, Outcome, Streams
from .user_code import Code, digest, package_digest

Scalar = str | int | float | bool | None
# Cells by their position in the design, each with the replications to run.
Batch = list[tuple[int, list[int]]]


class Result(NamedTuple):
    cell: int
    replication: int
    cpu_s: float
    metrics: dict[str, float]
    error: str | None = None


@dataclass(frozen=True)
class Spec:
    """A scenario, a policy or a part of one: its class, and a checked value for each parameter."""

    name: str
    code: Code
    values: dict[str, Any]

    def build(self) -> Any:
        arguments = {
            name: value.build() if isinstance(value, Spec) else _fresh(value)
            for name, value in self.values.items()
        }
        return self.code.load()(**arguments)

    def walk(self, key: str) -> Iterator[tuple[str, Any]]:
        """Itself and every value within it, under dotted keys."""
        yield key, self
        for name, value in self.values.items():
            if isinstance(value, Spec):
                yield from value.walk(f"{key}.{name}")
            else:
                yield f"{key}.{name}", value


@dataclass(frozen=True)
class Cell:
    scenario: Spec
    policy: Spec
    seed: int
    # The overrides that set it apart from the defaults, to repeat it with.
    choices: dict[str, Any]

    @cached_property
    def config(self) -> dict[str, Scalar]:
        """Its columns in a row."""
        return {key: _scalar(value) for key, value in self._walk()} | {"seed": self.seed}

    @cached_property
    def sources(self) -> dict[str, str]:
        """The digests of the code and the files that its results depend on."""
        found = {"deadhead": package_digest()}
        for _, value in self._walk():
            if isinstance(value, InputFile):
                found[value.path] = value.digest[:16]
            elif isinstance(value, Spec) and value.code.digest:
                found[value.code.reference] = value.code.digest
        return found

    @cached_property
    def id(self) -> str:
        classes = [value.code.reference for _, value in self._walk() if isinstance(value, Spec)]
        return digest([json.dumps([self.config, self.sources, classes], sort_keys=True).encode()])

    def files(self) -> list[InputFile]:
        return [value for _, value in self._walk() if isinstance(value, InputFile)]

    def load(self) -> None:
        """Import its classes."""
        for _, value in self._walk():
            if isinstance(value, Spec):
                value.code.load()

    def run(self, replication: int) -> tuple[Outcome, Any]:
        """Simulate one replication. Returns the policy too, with what it has learnt."""
        policy = self.policy.build()
        return self.scenario.build().run(policy, Streams(self.seed, replication)), policy

    def _walk(self) -> Iterator[tuple[str, Any]]:
        yield from self.scenario.walk("scenario")
        yield from self.policy.walk("policy")


def _fresh(value: Any) -> Any:
    """A policy that changes a list it was given must not pass it on to the next replication."""
    return copy.deepcopy(value) if isinstance(value, list | dict) else value


def _scalar(value: Any) -> Scalar:
    if isinstance(value, Spec):
        return value.name
    if isinstance(value, InputFile):
        return value.path
    if value is None or isinstance(value, str | int | float):
        return value
    return json.dumps(value, sort_keys=True, default=_describe, ensure_ascii=False)


def _describe(value: object) -> str:
    """Text for a default such as a function, without the address that differs in each process."""
    text = repr(value)
    return getattr(value, "__qualname__", type(value).__name__) if " at 0x" in text else text
