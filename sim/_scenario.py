"""All that the runner knows of a problem family."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Protocol

from ._arrays import Table
from ._streams import Streams


class Outcome(Protocol):
    """One finished replication."""

    @property
    def metrics(self) -> dict[str, float]:
        """The replication's row. NaN marks a metric that is undefined in this run."""

    def tables(self) -> dict[str, Table]:
        """The records: `jobs`, `vehicles` and `moves`.

        `jobs` has a row per job or customer. `moves` has a row per stretch of a vehicle's time,
        with `vehicle`, `activity`, `start`, `end`, `from_x`, `from_y`, `to_x` and `to_y`.
        """

    def audit(self) -> None:
        """Recompute feasibility and cost from the records; raise AuditError if they fail."""


class Scenario(ABC):
    """A frozen dataclass whose fields are the `scenario.*` keys.

    Its constructor checks them and parses its input files, raising InputError. It is called for
    every replication, so parsing is cached.
    """

    default_policy: ClassVar[str]
    # The metrics of the summary table. The first is the one to minimise.
    headline: ClassVar[tuple[str, ...]]

    @abstractmethod
    def objection(self, policy: Any) -> str | None:
        """The reason why the policy cannot run in this scenario, if there is one."""

    @abstractmethod
    def run(self, policy: Any, streams: Streams) -> Outcome:
        """Simulate one replication with a policy that has not been used before."""

    def notes(self) -> list[str]:
        """What a user should be told once, such as how a file was read."""
        return []
