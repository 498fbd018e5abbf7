"""A paper's figures, redrawn from our runs."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl
from matplotlib.figure import Figure

from ..columns import short, show
from ..pages import interaction_plot
from .quantity import Quantity, Runs, brief, select


@dataclass(frozen=True, kw_only=True)
class Redrawn(Quantity):
    caption: str
    panels: Sequence[str]  # of each, the key across it and then a selection of its cells
    lines: str = "policy"

    def draw(self, runs: Runs) -> Figure:
        tables = {}
        for panel in self.panels:
            across, _, selection = panel.partition(" ")
            cells = select(runs.cells, f"{self.where} {selection}")
            title = f"{short(across)}, at {brief(selection)}" if selection else short(across)
            points = cells.sort(across, maintain_order=True).partition_by(across, self.lines)
            tables[title] = pl.DataFrame([self._point(runs, point, across) for point in points])
        return interaction_plot(tables, self.title)

    def _point(self, runs: Runs, cells: pl.DataFrame, across: str) -> dict[str, str | float]:
        ours = self.estimate(runs, cells)
        return {
            "level": show(cells[across][0]),
            "label": brief(f"{self.lines}={show(cells[self.lines][0])}"),
            "mean": ours.value,
            "ci_low": ours.value - ours.margin(),
            "ci_high": ours.value + ours.margin(),
        }
