"""A published number, and the one rule by which ours is held against it."""

import math
from dataclasses import dataclass

from .estimate import Estimate
from .quantity import Quantity, Runs, brief, select


@dataclass(frozen=True, kw_only=True)
class Value(Quantity):
    source: str  # the table or section
    published: str  # as printed, or the paper's 95% interval as `38.9..41.4`
    replications: int  # in the paper
    cause: str = ""  # the name of the paper's cause that explains it, if it differs

    def beside(self, runs: Runs) -> dict[str, str]:
        """A line of text with both values and the verdict."""
        ours = self.estimate(runs, select(runs.cells, self.where))
        measured, margin, digits = math.isfinite(ours.value), ours.margin(), self.digits
        difference = 100 * (ours.value - self.middle) / abs(self.middle)
        interval = f" ± {margin:.{digits}f}" if math.isfinite(margin) else ""
        verdict = self._verdict(ours) if measured else "not measured"
        return {
            "source": self.source,
            "cell": brief(self.where),
            "metric": self.title,
            "n": str(ours.n),
            "published": self.published.replace("..", " to "),
            "ours": f"{ours.value:z.{digits}f}{interval}" if measured else "",
            "difference_pct": f"{difference:z.1f}" if measured else "",
            "verdict": verdict,
            "cause": (self.cause or "unknown") if verdict == "differs" else "",
        }

    def _verdict(self, ours: Estimate) -> str:
        distance, rounding = abs(ours.value - self.middle), 0.5 / 10**self._decimals
        if distance <= self._sampling_error(ours) + rounding:
            return "agrees"
        return "close" if distance <= self.leeway(self.middle) else "differs"

    def _sampling_error(self, ours: Estimate) -> float:
        """Of the difference, at 95%. A paper that states none is taken to have our deviation."""
        own = ours.margin() if ours.n > 1 else 0.0
        stated = (self._ends[-1] - self._ends[0]) / 2
        return math.hypot(own, stated or own * math.sqrt(ours.n / self.replications))

    @property
    def _ends(self) -> list[float]:
        return [float(end) for end in self.published.split("..")]

    @property
    def middle(self) -> float:
        return (self._ends[0] + self._ends[-1]) / 2

    @property
    def digits(self) -> int:
        """The decimals with which our value is shown."""
        return self._decimals or 1

    @property
    def _decimals(self) -> int:
        return len(self.published.split("..")[0].partition(".")[2])
