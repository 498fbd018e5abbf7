"""All that the runner knows of a model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Protocol

from .arrays import Table
from .streams import Streams


class Outcome(Protocol):
    """One finished replication. Only `metrics` is required."""

    @property
    def metrics(self) -> dict[str, float]:
        """The replication's row. NaN marks a metric that is undefined in this run."""

    def tables(self) -> dict[str, Table]:
        """The records by name, such as `jobs`, `vehicles` and `moves`, each as its columns.

        `jobs` has a row per job or customer. `moves` has a row per stretch of a vehicle's time,
        with `vehicle`, `activity`, `start`, `end`, `from_x`, `from_y`, `to_x` and `to_y`.
        """

    def audit(self) -> None:
        """Recompute feasibility and cost from the records; raise AuditError if they fail."""


class OpenDefault(int):
    """A field's default that the constructor replaces to suit other keys. Rows show the result."""


class Scenario(ABC):
    """Any model that the runner can sweep: a frozen dataclass whose fields are `scenario.*` keys.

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
        """The reason why the policy cannot run in this scenario, if there is one."""
        return None

    def notes(self) -> list[str]:
        """What a user should be told once, such as how a file was read."""
        return []

    def advice(self, policy: Any) -> list[str]:
        """What a user should be told once about running this policy here."""
        return []

    def account(self) -> list[str]:
        """The same in full, for `--dry-run`."""
        return self.notes()
