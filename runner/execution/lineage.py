"""Relates the cells that a sweep has stored to those of a design, across versions of deadhead."""

from ...analysis.store import MODULE, VERSION, CellRecord, SweepRecord
from ..design import Design, module_digest, package_digest


def record_of(design: Design, wanted: dict[str, int]) -> SweepRecord:
    cells = {it.id: CellRecord(it.config, it.sources, wanted[it.id]) for it in design.cells}
    sources = {name: digest for it in design.cells for name, digest in it.sources.items()}
    baseline = design.settings.baseline
    return SweepRecord(cells, sources, design.headline, baseline, design.notes, design.question)


def brought_up_to_date(record: SweepRecord, design: Design) -> SweepRecord:
    """A cell that uses no changed module is of today's version. The others get today's new keys."""
    older = [cell for cell in record.cells.values() if cell.version != package_digest()]
    specs = {(key, it.name): it for cell in design.cells for key, it in cell.specs().items()}
    defaults = {choice: spec.defaults() for choice, spec in specs.items()} if older else {}
    for cell in older:
        modules = [item for item in cell.sources.items() if item[0].startswith(MODULE)]
        if modules and all(module_digest(name.removeprefix(MODULE)) == it for name, it in modules):
            cell.sources[VERSION] = package_digest()
            continue
        for choice in list(cell.config.items()):
            for name, default in defaults.get(choice, {}).items():
                cell.config.setdefault(f"{choice[0]}.{name}", default)
    return record


def predecessors(record: SweepRecord) -> dict[str, list[str]]:
    """For each cell, those of the same settings whose rows its own replace, the latest first."""
    return {
        key: [old for earlier in reversed(lineage[:age]) for old in earlier]
        for lineage in record.lineages()
        for age, generation in enumerate(lineage)
        for key in generation
    }
