"""A paper's files: its values as CSV, and its claims, figures and causes as YAML."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl
import yaml

from .causes import KINDS, Cause
from .claims import Claim
from .figures import Redrawn
from .quantity import Quantity, Runs
from .values import Value

_FOLDER = Path(__file__).parent
_VERDICTS = {"values": ("agrees", "close", "differs"), "claims": ("holds", "undecided", "fails")}


def papers() -> list[str]:
    return sorted((path.stem for path in _FOLDER.glob("*.csv")), key=lambda name: name[-4:])


@dataclass(frozen=True)
class Paper:
    name: str
    citation: str
    note: str
    instance: str | None  # the public instance that its values hold for, which the user supplies
    values: list[Value]
    claims: list[Claim]
    figures: list[Redrawn]
    shortened: dict[str, int]  # replications of the experiments that would take too long in full
    causes: dict[str, Cause]

    @classmethod
    def named(cls, name: str) -> "Paper":
        text = yaml.safe_load((_FOLDER / f"{name}.yaml").read_text(encoding="utf-8"))
        table = pl.read_csv(_FOLDER / f"{name}.csv", infer_schema=False, glob=False).fill_null("")
        counts = defaultdict(lambda: text["replications"], text.get("replications_in", {}))
        values = [Value(**row, replications=counts[row["experiment"]]) for row in table.to_dicts()]
        claims = [Claim(**claim) for claim in text["claims"]]
        figures = [Redrawn(**figure) for figure in text.get("figures", ())]
        note, instance = text.get("note", ""), text.get("instance")
        shortened = text.get("shortened", {})
        causes = {key: Cause(name=key, **cause) for key, cause in text.get("causes", {}).items()}
        parts = values, claims, figures, shortened, causes
        return cls(name, text["citation"], note, instance, *parts)

    @property
    def experiments(self) -> list[str]:
        return list(dict.fromkeys(one.experiment for one in self._quantities))

    def needs(self, experiment: str, cells: pl.DataFrame) -> set[str]:
        """The ids of the cells of an experiment that must be run."""
        own = (one for one in self._quantities if one.experiment == experiment)
        return {cell for one in own for cell in one.needs(cells)}

    @property
    def _quantities(self) -> list[Quantity]:
        return [*self.values, *self.claims, *self.figures]


class Findings:
    """A paper beside our runs, which are the cells and the rows of each of its experiments."""

    def __init__(self, paper: Paper, runs: Mapping[str, tuple[pl.DataFrame, pl.DataFrame]]) -> None:
        self.paper = paper
        self.runs = {experiment: Runs(*frames) for experiment, frames in runs.items()}

    @cached_property
    def values(self) -> pl.DataFrame:
        return pl.DataFrame([one.beside(self.runs[one.experiment]) for one in self.paper.values])

    @cached_property
    def claims(self) -> pl.DataFrame:
        return pl.DataFrame([one.judged(self.runs[one.experiment]) for one in self.paper.claims])

    @cached_property
    def causes(self) -> pl.DataFrame:
        """Each cause that explains a differing value, with the number of such values."""
        counts = Counter(self.values["cause"])
        lines = [
            (cause.name, KINDS[cause.kind], str(counts[cause.name]), cause.text)
            for cause in self.paper.causes.values()
            if counts[cause.name]
        ]
        return pl.DataFrame(lines, ["cause", "kind", "values", "explanation"], orient="row")

    def counts_by_cause(self) -> Counter[str]:
        """The number of differing values, and of those with each kind of cause."""
        kinds = {name: cause.kind for name, cause in self.paper.causes.items()}
        found = [kinds.get(name, name) for name in self.values["cause"] if name]
        return Counter({"differs": len(found)} | {kind: found.count(kind) for kind in KINDS})

    def counts(self) -> Counter[str]:
        """The number of values and of claims, each followed by that of its verdicts."""
        counts: Counter[str] = Counter()
        for kind, table in (("values", self.values), ("claims", self.claims)):
            counts.update({kind: table.height} | dict.fromkeys(_VERDICTS[kind], 0))
            counts.update(table["verdict"])
        return counts


def tally(findings: list[Findings]) -> pl.DataFrame:
    """The counts of verdicts for each paper, and for several their total."""
    return _with_total({one.paper.name: one.counts() for one in findings})


def tally_by_cause(findings: list[Findings]) -> pl.DataFrame:
    """The counts of differing values by the kind of their cause."""
    return _with_total({one.paper.name: one.counts_by_cause() for one in findings})


def _with_total(lines: dict[str, Counter[str]]) -> pl.DataFrame:
    total: Counter[str] = Counter()
    for counts in lines.values():
        total.update(counts)
    lines |= {"all": total} if len(lines) > 1 else {}
    return pl.DataFrame(
        [{"paper": name} | {key: str(own[key]) for key in total} for name, own in lines.items()]
    )
