"""What a sweep was asked to compute, and which of its cells take the place of others."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

# Names in `sources`: deadhead's version, and the prefixes of its modules and of a user's measures.
# Any other name is that of a user's class or input file.
VERSION, MODULE, MEASURE = "deadhead", "deadhead:", "measure:"


@dataclass
class CellRecord:
    config: dict[str, Any]
    sources: dict[str, str]  # digests of the code and files behind its rows
    replications: int  # how many were last asked for

    @property
    def version(self) -> str | None:
        return self.sources.get(VERSION)

    @property
    def inputs(self) -> dict[str, str]:
        """The sources that are the user's own."""
        items = self.sources.items()
        return {name: it for name, it in items if name != VERSION and not name.startswith(MODULE)}

    @property
    def measures(self) -> frozenset[str]:
        return frozenset(name for name in self.sources if name.startswith(MEASURE))

    def settings(self) -> Hashable:
        """Equal for cells that differ at most in deadhead's version and in their measures."""
        classes = self.inputs.keys() - self.measures - set(self.config.values())
        given = (item for item in self.config.items() if item[1] is not None)
        return frozenset(given), frozenset(classes)


@dataclass
class SweepRecord:
    """Cells are in the order in which they were last asked for. The rest is the latest run's."""

    cells: dict[str, CellRecord] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    headline: list[str] = field(default_factory=list)
    baseline: str | None = None
    notes: list[str] = field(default_factory=list)
    question: dict[str, Any] = field(default_factory=dict)

    def superseded(self) -> set[str]:
        """The cells computed with a user's code or files that a later run found changed."""
        return {key for key, cell in self.cells.items() if self.contradicts(cell)}

    def contradicts(self, cell: CellRecord) -> bool:
        return any(self.sources.get(name, it) != it for name, it in cell.inputs.items())

    def lineages(self) -> list[list[list[str]]]:
        """Cells of equal settings, in generations. A later generation's rows replace an earlier's.

        A generation has one version of deadhead and one set of measures. The latest version comes
        last, and within it the most measures.
        """

        def generation(cell: CellRecord) -> Hashable:
            return cell.version, cell.measures

        if len(set(map(generation, self.cells.values()))) < 2:
            return []
        latest = self.sources.get(VERSION)
        cells = sorted(
            (item for item in self.cells.items() if not self.contradicts(item[1])),
            key=lambda item: (item[1].version == latest, len(item[1].measures)),
        )
        found: dict[Hashable, dict[Hashable, list[str]]] = defaultdict(lambda: defaultdict(list))
        for key, cell in cells:
            found[cell.settings()][generation(cell)].append(key)
        return [list(one.values()) for one in found.values() if len(one) > 1]

    def then(self, later: "SweepRecord") -> "SweepRecord":
        """The record after `later` has been asked for as well."""
        earlier = {key: cell for key, cell in self.cells.items() if key not in later.cells}
        cells, sources = earlier | later.cells, self.sources | later.sources
        return replace(later, cells=cells, sources=sources)
