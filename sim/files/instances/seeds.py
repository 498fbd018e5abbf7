"""Reads a table that gives each instance the seed of its requests."""

from pathlib import Path

from ..input_file import InputFile
from ..tables import read_columns


def read_seed(file: InputFile, instance: Path) -> int:
    """The `seed` in the row whose `instance` is the file's name, with or without its suffix."""
    return file.parsed(("seed", instance.name), lambda: _seed(file, instance))


def _seed(file: InputFile, instance: Path) -> int:
    sheet, (names, seeds) = read_columns(file, "instance", "seed")
    own = (instance.name, instance.stem)
    rows = [row for row, name in enumerate(sheet.texts(names)) if name in own]
    if not rows:
        raise file.error(f"no row has the instance {instance.stem}")
    if len(rows) > 1:
        raise sheet.error(rows[1], names, "which an earlier row has too")
    seed = sheet.numbers(seeds, optional=True)[rows[0]]
    if not (0 <= seed < 2**53 and seed == int(seed)):
        raise sheet.error(rows[0], seeds, "but must be a whole number from 0 to 2^53")
    return int(seed)
