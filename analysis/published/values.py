"""The papers' published values, beside ours. Nothing else reads them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from ..columns import CELL, show, with_cells
from ..statistics import baseline_pairs, intervals, paired

_FOLDER = Path(__file__).parent


def papers() -> list[str]:
    return sorted((path.stem for path in _FOLDER.glob("*.csv")), key=lambda name: name[-4:])


@dataclass(frozen=True)
class Published:
    experiment: str
    source: str  # the table or figure
    cell: str  # key=value pairs that select one cell
    metric: str
    versus: str  # empty, or `saving` or `excess` and the pairs that select the baseline
    published: str
    tolerance: str  # 0.5, 4% or 40..70; empty where none is claimed

    @classmethod
    def of(cls, paper: str) -> list["Published"]:
        table = pl.read_csv(_FOLDER / f"{paper}.csv", infer_schema=False, glob=False).fill_null("")
        return [cls(**row) for row in table.iter_rows(named=True)]

    def cells(self, cells: pl.DataFrame) -> list[str]:
        """The id of its cell, followed by that of the baseline if it has one."""
        found = cells.filter(**_selection(cells, self.cell.split()))[CELL].to_list()
        if len(found) != 1:
            raise LookupError(f"{self.cell} fits {len(found)} cells of {self.experiment}")
        if not self.versus:
            return found
        baseline = _selection(cells, self.versus.split()[1:])
        candidates = cells.filter(
            (pl.col(CELL) == found[0])
            | pl.all_horizontal(pl.col(key) == value for key, value in baseline.items())
        )
        return [found[0], baseline_pairs(candidates, baseline).get(found[0], found[0])]

    def measure(self, rows: pl.DataFrame, cells: list[str]) -> tuple[int, Any, Any]:
        """The number of replications, our value, and half its 95% interval."""
        rows = rows.filter(pl.col(CELL).is_in(cells))
        if rows[CELL].n_unique() < len(set(cells)) or self.metric not in rows.columns:
            return 0, None, None
        if self.versus:
            table = paired(rows, self.metric, {cells[0]: cells[1]})
            n, value, high = table["n", "saving_pct", "saving_ci_high"].row(0)
        else:
            n, value, high = intervals(rows, [CELL], self.metric)["n", "mean", "ci_high"].row(0)
        sign = -1 if self.versus.startswith("excess") else 1
        return n, value and sign * value, high and high - value

    def verdict(self, ours: float | None, margin: float | None) -> str:
        if ours is None:
            return "not measured"
        published = float(self.published)
        if not self.tolerance:
            return "in interval" if abs(ours - published) <= (margin or 0) else "outside interval"
        if ".." in self.tolerance:
            low, high = map(float, self.tolerance.split(".."))
        else:
            allowed = float(self.tolerance.rstrip("%"))
            allowed *= abs(published) / 100 if self.tolerance.endswith("%") else 1
            low, high = published - allowed, published + allowed
        return "agrees" if low <= ours <= high else "differs"


def beside(values: list[Published], cells: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """A line of text for each published value of one experiment."""
    rows, lines = with_cells(rows)[0], []
    for value in values:
        n, ours, margin = value.measure(rows, value.cells(cells))
        decimals = len(value.published.partition(".")[2]) or 1
        kind, _, baseline = value.versus.partition(" ")
        lines.append(
            {
                "source": value.source,
                "cell": _brief(value.cell),
                "metric": value.metric + f", % {kind} on {_brief(baseline)}" * bool(kind),
                "n": str(n),
                "published": value.published,
                "ours": ("" if ours is None else f"{ours:z.{decimals}f}")
                + ("" if margin is None else f" ± {margin:.{decimals}f}"),
                "tolerance": value.tolerance,
                "verdict": value.verdict(ours, margin),
            }
        )
    return pl.DataFrame(lines)


def _selection(cells: pl.DataFrame, pairs: list[str]) -> dict[str, Any]:
    """The values as the cells have them: `300` stands for 300.0."""
    chosen = {}
    for key, text in (pair.split("=") for pair in pairs):
        numeric = cells.schema[key].is_numeric()
        levels = {show(level): level for level in cells[key].unique()}
        chosen[key] = float(text) if numeric else levels.get(text, text)
    return chosen


def _brief(pairs: str) -> str:
    for prefix in ("scenario.", "policy.", "scenario=", "policy="):
        pairs = pairs.replace(prefix, "")
    return pairs
