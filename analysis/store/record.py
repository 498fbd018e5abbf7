"""What a sweep was asked to compute, and which of its cells take the place of others."""

import json
import re
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

# Names in `sources`: deadhead's version, and the prefixes of its modules and of a user's measures.
# Any other name is that of a user's class or input file.
VERSION, MODULE, MEASURE = "deadhead", "deadhead:", "measure:"

# Settings that name inputs, and the digests of these.
_Spelling = tuple[dict[str, str], dict[str, str]]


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

    def files(self) -> dict[str, list[str]]:
        """By key, the input files that its value names."""
        if not (inputs := self.inputs):
            return {}
        texts = {key: it for key, it in self.config.items() if isinstance(it, str) and "." in key}
        named = {key: [name for name in inputs if _names(it, name)] for key, it in texts.items()}
        return {key: names for key, names in named.items() if names}

    def spellings(self) -> dict[Hashable, _Spelling]:
        """How this cell names each of its inputs and classes, keyed by their content."""
        found: dict[Hashable, _Spelling] = {}
        files = self.files()
        for key, names in files.items():
            content = self.config[key]
            for name in names:
                digest = self.sources[name]
                content = digest if content == name else content.replace(_quoted(name), digest)
            found[key, content] = {key: self.config[key]}, {it: self.sources[it] for it in names}
        for name in self.inputs.keys() - {name for names in files.values() for name in names}:
            member, digest = re.split("[:.]", name)[-1], self.sources[name]
            found[name.startswith(MEASURE), member, digest] = {}, {name: digest}
        return found

    def respelled(self, later: dict[Hashable, _Spelling]) -> "CellRecord":
        """The same record, with the paths under which a later run has found the same content."""
        config = dict(self.config)
        sources = {name: it for name, it in self.sources.items() if name not in self.inputs}
        for what, own in self.spellings().items():
            values, digests = later.get(what, own)
            if any(sources.get(name, it) != it for name, it in digests.items()):
                return self  # one path would stand for two contents
            config, sources = config | values, sources | digests
        return self if sources == self.sources else CellRecord(config, sources, self.replications)

    def settings(self) -> Hashable:
        """A value that is equal for cells that differ only in our version or in measures."""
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

    def successors(self) -> dict[str, str]:
        """For a cell that lacks nothing but measures, the one that has taken its place."""
        found: dict[str, str] = {}
        for lineage in self.lineages():
            alone = [keys[0] for keys in lineage if len(keys) == 1]
            last = {self.cells[key].version: key for key in alone}
            found |= {key: last[self.cells[key].version] for key in alone}
        return {old: new for old, new in found.items() if old != new}

    def then(self, later: "SweepRecord") -> "SweepRecord":
        """The record after `later` has been asked for as well."""
        earlier = {key: cell for key, cell in self.cells.items() if key not in later.cells}
        if any(cell.inputs.items() - later.sources.items() for cell in earlier.values()):
            spellings = {
                k: it for cell in later.cells.values() for k, it in cell.spellings().items()
            }
            earlier = {key: cell.respelled(spellings) for key, cell in earlier.items()}
        cells, sources = earlier | later.cells, self.sources | later.sources
        return replace(later, cells=cells, sources=sources)


def _names(value: str, name: str) -> bool:
    """Whether a key's value names this file. A list or a mapping is stored as JSON."""
    return value == name or (value.startswith(("[", "{")) and _quoted(name) in value)


def _quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)
