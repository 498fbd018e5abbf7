"""The interface between the runner and a scenario."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Protocol

from .arrays import Table
from .streams import Streams


class Outcome(Protocol):
    """The result of one replication. Only `metrics` is required."""

    @property
    def metrics(self) -> dict[str, float]:
        """The replication's metrics by name. NaN marks one that is undefined in this run."""

    def tables(self) -> dict[str, Table]:
        """Return the tables of records by name, such as `jobs`, `vehicles` and `moves`.

        `jobs` has a row per job or customer. `moves` has a row per stretch of a vehicle's time,
        with `vehicle`, `activity`, `start`, `end`, `from_x`, `from_y`, `to_x` and `to_y`.
        """

    def audit(self) -> None:
        """Recompute feasibility and cost from the records; raise AuditError if they fail."""


class OpenDefault(int):
    """A field's default that the constructor replaces by a value that suits the other keys.

    The stored rows show the value that replaced it.
    """


class Scenario(ABC):
    """The base class of scenarios: a frozen dataclass whose fields are `scenario.*` keys.

    Only `run` is required. The constructor checks the fields, raising FieldError or InputError.
    It is called for every replication, so cache what it parses.
    """

    # A preset's name or a class. With none, and none asked for, `run` gets None.
    default_policy: ClassVar[str | type | None] = None
    # The metrics of the summary table, of which the first is compared. With none, all are shown.
    headline: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def run(self, policy: Any, streams: Streams) -> Outcome | Mapping[str, float]:
        """Simulate one replication with a new policy. Return its outcome, or just its metrics."""

    def objection(self, policy: Any) -> str | None:
        """Return the reason why the policy cannot run in this scenario, if there is one."""
        return None

    def notes(self) -> list[str]:
        """Return what a user should be told once, such as how a file was read."""
        return []

    def advice(self, policy: Any) -> list[str]:
        """Return what a user should be told once about running this policy here."""
        return []

    def account(self) -> list[str]:
        """Return the notes in full detail, for `--dry-run`."""
        return self.notes()
