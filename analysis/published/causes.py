"""Why a published value differs from ours, and the evidence for that."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .quantity import Runs, select
from .values import Value

_FILES = Path(__file__).with_name("trials")

# The kinds of cause, with the words for each.
KINDS = {
    "contradiction": "the paper contradicts itself or its equations",
    "not_given": "the paper does not give what is needed",
    "on_purpose": "our method differs on purpose",
    "unknown": "unknown",
}


@dataclass(frozen=True, kw_only=True)
class Cause:
    """An explanation, with trials that vary the one thing that it blames.

    The trials support it for a value if their results cover most of the way from our number to the
    published one. That shows that the cause can account for the difference, and not that it does.
    """

    name: str
    kind: str  # one of KINDS
    text: str
    trials: Sequence[str]  # each has overrides, separated by spaces
    replications: int  # of each trial

    @property
    def overrides(self) -> list[list[str]]:
        return [[_with_path(override) for override in trial.split()] for trial in self.trials]

    def evidence(self, value: Value, ours: Runs, trials: Sequence[Runs]) -> dict[str, str]:
        """A line of text with the trials' results, and the share of the difference they cover."""
        cells = [(runs, select(runs.cells, value.where)) for runs in (ours, *trials)]
        own, *found = (value.estimate(*pair).value for pair in cells)
        covered = 1.0
        if difference := value.middle - own:
            covered = min(max(0.0, *((one - own) / difference for one in found)), 1.0)
        line = value.beside(ours)
        return {
            **{key: line[key] for key in ("source", "cell", "metric", "published", "ours")},
            "trials": f"{min(found):z.{value.digits}f} to {max(found):z.{value.digits}f}",
            "covered_pct": f"{100 * covered:.0f}",
            "supported": "yes" if covered > 0.5 else "no",
        }


def _with_path(override: str) -> str:
    """A value that begins with `trials/` is a file in the folder beside this one."""
    key, _, file = override.partition("=trials/")
    return f'{key}="{(_FILES / file).as_posix()}"' if file else override
