"""Relates the cells that a sweep has stored to those of a design, across versions of deadhead."""

from pathlib import Path

from ...analysis.store import MODULE, VERSION, CellRecord, StoredSweep, SweepRecord
from ..design import Design, InputPath, leaves, module_digest, package_digest, place_of


def record_of(design: Design, wanted: dict[str, int]) -> SweepRecord:
    cells = {it.id: CellRecord(it.config, it.sources, wanted[it.id]) for it in design.cells}
    sources, baseline = design.sources(), design.settings.baseline
    return SweepRecord(cells, sources, design.headline, baseline, design.notes, design.question)


def users_inputs(sources: dict[str, str]) -> dict[str, str]:
    """Keep the digests of the user's code and files, and drop those of deadhead's own code."""
    return CellRecord({}, sources, 0).inputs


def brought_up_to_date(record: SweepRecord, design: Design) -> SweepRecord:
    """Update the record of cells that an earlier version of deadhead has stored.

    A cell whose modules have not changed counts as one of this version. Any other cell gets the
    keys that were added since, with their defaults.
    """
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
    """Find the design's files that earlier runs knew by another path, and give their digests."""
    inputs = users_inputs(design.sources())
    if not (earlier := users_inputs(record.sources).keys() - inputs.keys()):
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
    """For each cell, list the older cells of the same settings that it replaces, latest first."""
    return {
        key: [old for earlier in reversed(lineage[:age]) for old in earlier]
        for lineage in record.lineages()
        for age, generation in enumerate(lineage)
        for key in generation
    }
