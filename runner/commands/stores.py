"""`deadhead export`, `merge` and `remove`."""

import io
import shutil
from pathlib import Path

import polars as pl

from ...analysis import CELL, REPLICATION, StoreError, format_table, load
from ...analysis.store import Store, merge_sweep, parquet_bytes, unique_name, write_atomically
from ...sim import InputError
from ..console import err, out, plural
from ..design import Tracking
from ..tracking import DATABASE, catch_up

_SHEET_ROWS, _CELL_CHARACTERS = 2**20 - 1, 2**15 - 1


def export(name: str, file: str, store: str, timing: bool, superseded: bool) -> int:
    writers = {".csv": _csv, ".parquet": parquet_bytes, ".xlsx": _workbook}
    if (suffix := Path(file).suffix.lower()) not in writers:
        raise InputError(f"{file} must end in .csv, .parquet or .xlsx")
    if Path(file).is_dir():
        raise InputError(f"{file} is a folder")
    rows = load(name, store, timing=timing, superseded=superseded)
    write_atomically(Path(file), writers[suffix](rows))
    out.print(f"{plural(rows.height, 'row')} written to {file}")
    return 0


def merge(origin: str, destination: str) -> int:
    source, target = Store(origin), Store(destination)
    if not source.names():
        raise StoreError(f"there are no sweeps in {origin}")
    if source.root == target.root:
        raise InputError(f"{origin} and {destination} are the same store")
    for name in source.names():
        with (sweep := target.sweep(name)).locked(err.print):
            merged = merge_sweep(source.sweep(name), sweep)
        out.print(f"{name}: {plural(merged.added, 'replication')} added")
        if merged.superseded:
            err.print(
                f"{name}: the stores used different code or input files under one name. The later "
                f"run's are current; {plural(merged.superseded, 'row')} are kept as superseded.",
                style="yellow",
            )
        if merged.differing:
            err.print(
                f"{name}: both stores have {plural(merged.differing, 'replication')} with other "
                "metrics, as other processors or libraries can give. The earlier rows are used.",
                style="yellow",
            )
    return 0


def remove(name: str, store: str, agreed: bool) -> int:
    sweep = Store(store).existing(name)
    count = sweep.read(lambda rows: rows.select(CELL, REPLICATION).unique()).height
    what = f"{name}, with {plural(count, 'replication')}, from {store}"
    if not (agreed or agrees(f"Remove {what}? This cannot be undone. [y/N] ")):
        err.print("Nothing was removed. To remove without being asked, add --yes.")
        return 1
    with sweep.locked(err.print):
        if (sweep.store.root / DATABASE).exists() and not catch_up(sweep, Tracking(), "remove"):
            raise StoreError("nothing was removed") from OSError()
        # Out of sight in one step, so that an interruption leaves no part of a sweep.
        gone = sweep.folder.rename(sweep.store.root / f".removed-{unique_name()}")
    shutil.rmtree(gone)
    out.print(f"Removed {what}.")
    return 0


def agrees(question: str) -> bool:
    try:
        return input(question).strip().lower() in ("y", "yes")
    except (EOFError, OSError):
        err.print()
        return False


def _csv(rows: pl.DataFrame) -> bytes:
    return format_table(rows, "csv").encode()


def _workbook(rows: pl.DataFrame) -> bytes:
    from xlsxwriter import Workbook

    longest = [text.str.len_chars().max() for text in rows.select(pl.col(pl.String))]
    if rows.height > _SHEET_ROWS or any(
        n > _CELL_CHARACTERS for n in longest if isinstance(n, int)
    ):
        limits = f"{_SHEET_ROWS:,} rows of {_CELL_CHARACTERS:,} characters a value"
        raise InputError(f"a sheet holds {limits}, which is too few; use .csv or .parquet")
    as_text = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    with Workbook(buffer := io.BytesIO(), as_text) as workbook:
        sheet = workbook.add_worksheet("rows")
        sheet.freeze_panes(1, 0)
        for number, line in enumerate([rows.columns, *rows.iter_rows()]):
            for column, value in enumerate(line):
                write = sheet.write_string if isinstance(value, str) else sheet.write
                write(number, column, value)
    return buffer.getvalue()
