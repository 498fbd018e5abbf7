"""Relates the cells that a sweep has stored to those of a design, across versions of deadhead."""

from pathlib import Path

from ...analysis.store import MODULE, VERSION, CellRecord, StoredSweep, SweepRecord
from ..design import Design, InputPath, leaves, module_digest, package_digest, place_of


def record_of(design: Design, wanted: dict[str, int]) -> SweepRecord:
    cells = {it.id: CellRecord(it.config, it.sources, wanted[it.id]) for it in design.cells}
    sources = {name: digest for it in design.cells for name, digest in it.sources.items()}
    baseline = design.settings.baseline
    return SweepRecord(cells, sources, design.headline, baseline, design.notes, design.question)


def brought_up_to_date(record: SweepRecord, design: Design) -> SweepRecord:
    """A cell that uses no changed module is of today's version. The others get today's new keys."""
    _update_folder_digests(record, design)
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


def other_spellings(record: SweepRecord, design: Design, sweep: StoredSweep) -> dict[str, str]:
    """Today's digests for the names under which earlier runs knew the design's code and files."""
    sources = {name: it for cell in design.cells for name, it in cell.sources.items()}
    inputs = CellRecord({}, sources, 0).inputs
    if not (earlier := CellRecord({}, record.sources, 0).inputs.keys() - inputs.keys()):
        return {}
    now = {place_of(name, Path.cwd()): digest for name, digest in inputs.items()}
    folders = {
        name: sweep.store.root / run["folder"]
        for run in sweep.runs()
        if "folder" in run
        for name in run["inputs"]
    }
    places = {name: place_of(name, folders.get(name, Path.cwd())) for name in earlier}
    return {name: now[place] for name, place in places.items() if place in now}


def _update_folder_digests(record: SweepRecord, design: Design) -> None:
    files = {file.path: file for cell in design.cells for file in leaves(cell.files(), InputPath)}
    for path, file in files.items():
        if record.sources.get(path, file.digest[:16]) != file.digest[:16]:
            then = file.digest_with_name()
            for cell in record.cells.values():
                if cell.sources.get(path) == then:
                    cell.sources[path] = file.digest


def predecessors(record: SweepRecord) -> dict[str, list[str]]:
    """For each cell, those of the same settings whose rows its own replace, the latest first."""
    return {
        key: [old for earlier in reversed(lineage[:age]) for old in earlier]
        for lineage in record.lineages()
        for age, generation in enumerate(lineage)
        for key in generation
    }
