"""Finds a sheet's columns by their standard names, and says how to name those it cannot find."""

import re
import shlex
from collections.abc import Callable, Mapping, Sequence

from ...errors import InputError, suggestion
from ..input_file import InputFile
from .cells import column_key
from .dialect import Dialect
from .formats import read_sheet

_BARE = re.compile(r"(?!(?:null|true|false|inf|nan)$)[a-z_]\w*", re.ASCII | re.IGNORECASE)


class Columns:
    """A sheet whose bad rows are counted, and whose columns are asked for by standard names.

    `titles` has, for each standard name, the titles under which it is found unaided, best first.
    """

    def __init__(
        self, file: InputFile, titles: Mapping[str, Sequence[str]], dialect: Dialect
    ) -> None:
        self.titles, self.dialect, self.chosen = titles, dialect, dict(dialect.columns)
        own = [title for name, title in self.chosen.items() if title and name in titles]
        own = [title for title in own if not title.isdigit()]
        known = {column_key(title) for listed in (own, *titles.values()) for title in listed}
        self.sheet = read_sheet(file, known.__contains__, dialect, count_bad_rows=True)
        assert self.sheet.bad is not None
        self.bad = self.sheet.bad
        self.taken: dict[str, int] = {}
        self._keys = [column_key(title) for title in self.sheet.titles]

    def find(
        self,
        name: str,
        titles: Sequence[str] | None = None,
        fits: Callable[[int], bool] = lambda _: True,
    ) -> int | None:
        """The column that the user chose, or one with a usual title that is free and fits."""
        if name in self.chosen:
            return self._chosen(name)
        if self.sheet.header_line is None:
            return None
        claimed = {self._chosen(other, strict=False) for other in self.chosen}
        claimed |= {column for other, column in self.taken.items() if other != name}
        # A column that bears the very name may serve twice, as for `{announced:earliest_pickup}`.
        claimed -= {column for column, key in enumerate(self._keys) if key == column_key(name)}
        for title in self.titles[name] if titles is None else titles:
            if (key := column_key(title)) in self._keys:
                if self._keys.count(key) > 1:
                    problem = f"two columns are called {self.sheet.titles[self._keys.index(key)]}"
                    raise self.sheet.file.error(problem, self.sheet.header_line)
                column = self._keys.index(key)
                if column not in claimed and fits(column):
                    return column
        return None

    def take(self, name: str, column: int | None) -> int | None:
        """Put a column to use under a name."""
        if column is not None:
            self.taken[name] = column
            self.sheet.used.add(column)
        return column

    def use(self, name: str, titles: Sequence[str] | None = None) -> int | None:
        return self.take(name, self.find(name, titles))

    def dimensions(self, stem: str) -> list[str]:
        """The standard names, such as `size` and `size_kg`, that titles or the user give."""
        texts = (re.sub(r"[\W_]+", "_", it.casefold()).strip("_") for it in self.sheet.titles)
        names = {stem, *(name for name in (*texts, *self.chosen) if name.startswith(f"{stem}_"))}
        self.titles = {name: (name,) for name in names} | dict(self.titles)
        return sorted(names)

    @property
    def unused(self) -> list[int]:
        return [column for column in range(len(self._keys)) if column not in self.taken.values()]

    def refuse_bad_rows(self) -> None:
        if self.bad.count:
            raise self.sheet.file.error(self.bad.summary())

    def account(self) -> tuple[list[str], list[str]]:
        """The notes and the warnings, as sentences that begin with the file's path."""
        sheet = self.sheet
        ignored = ", ".join(sheet.titles[column] for column in self.unused)[:200]
        notes = sheet.notes + [f"columns ignored: {ignored}"] * bool(ignored)
        warnings = [f"{sheet.file.path}, {warning}." for warning in sheet.warnings]
        return [f"{sheet.file.path}: {'; '.join(notes)}."] * bool(notes), warnings

    def proposal(self, more: Mapping[str, int], blanks: Sequence[str] = ()) -> str:
        """`scenario.columns` with these columns added, as it is typed in a shell."""
        chosen = dict(self.chosen) | {name: self.sheet.titles[n] for name, n in more.items()}
        values = {name: _quoted(title) for name, title in chosen.items()}
        for name, column in more.items():
            plain = self.sheet.header_line and not re.search(r"""["'\\$]""", chosen[name] or "")
            if not plain or self._keys.count(self._keys[column]) > 1:
                values[name] = str(column + 1)
        values |= dict.fromkeys(blanks, "TITLE")
        pairs = ",".join(f"{name}:{value}" for name, value in values.items())
        return shlex.quote(f"scenario.columns={{{pairs}}}")

    def not_found(self, names: Sequence[str], advice: str) -> InputError:
        if self.sheet.header_line is None:
            problem = "the file has no header, so scenario.columns must give the position, from 1, "
            return self.sheet.file.error(f"{problem}of {', '.join(names)}.{advice}")
        among = ", ".join(self.sheet.titles)[:500]
        problem = f"there is no column for {', '.join(names)} among {among}."
        return self.sheet.file.error(f"{problem}{advice}", self.sheet.header_line)

    def _chosen(self, name: str, strict: bool = True) -> int | None:
        if (title := self.chosen[name]) is None or name not in self.titles:
            return None
        titles, key = self.sheet.titles, column_key(title)
        if titles.count(title) == 1:
            return titles.index(title)
        if self._keys.count(key) == 1:
            return self._keys.index(key)
        if title.isdecimal() and 1 <= int(title) <= len(titles):
            return int(title) - 1
        if not strict:
            return None
        problem = f"there is no column {title}, as scenario.columns says. "
        if key in self._keys:
            problem = f"two columns are called {title}; give the position of one, from 1"
        elif title.isdecimal() or self.sheet.header_line is None:
            problem += "The file has no header. " * (self.sheet.header_line is None)
            problem += f"Positions run from 1 to {len(titles)}."
        else:
            problem += suggestion(title, titles)
        raise self.sheet.file.error(problem, self.sheet.header_line)


def _quoted(title: str | None) -> str:
    """A title in the grammar of Hydra's overrides."""
    if title is None:
        return "null"
    bare = _BARE.fullmatch(title) or re.fullmatch(r"[1-9]\d*", title)
    return title if bare else '"' + title.replace('"', '\\"') + '"'
