"""Finds a sheet's columns by their standard names, and says how to name those it cannot find."""

import re
import shlex
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from ...errors import FieldError, InputError, suggestion
from ..input_file import InputFile
from .cells import column_key, title_words
from .dialect import Dialect
from .formats import read_sheet
from .sheet import Sheet

_MOST_LISTED = 60
_BARE = re.compile(r"(?!(?:null|true|false|inf|nan)$)[a-z_]\w*", re.ASCII | re.IGNORECASE)


class Hint(NamedTuple):
    """A sign that a column bears on the result: words in its title, values that fit, or both."""

    name: str  # the standard name under which it could be read, if there is one
    words: str  # a pattern for `title_words`
    fits: Callable[[Sheet, int], bool] | None = None


class Columns:
    """A sheet whose columns are found by standard names, and whose bad rows are counted.

    For each standard name, `titles` lists the titles that are recognised, with the best first.
    `taken` holds the columns that a reader has put to use, and the others are free.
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
        ignored = set(map(column_key, dialect.ignore))
        self._ignored = {column for column, key in enumerate(self._keys) if key in ignored}

    def find(
        self,
        name: str,
        titles: Sequence[str] | None = None,
        fits: Callable[[int], bool] = lambda _: True,
    ) -> int | None:
        """The column that the user chose, or else a free one with a usual title that `fits`."""
        if name in self.chosen:
            return self._chosen(name)
        if self.sheet.header_line is None:
            return None
        claimed = {self._chosen(other, strict=False) for other in self.chosen}
        claimed |= {column for other, column in self.taken.items() if other != name}
        # A column titled with the standard name may serve twice, as in {announced:earliest_pickup}.
        claimed -= {column for column, key in enumerate(self._keys) if key == column_key(name)}
        for title in self.titles[name] if titles is None else titles:
            if (key := column_key(title)) in self._keys:
                column = self._keys.index(key)
                if column in claimed or column in self._ignored or not fits(column):
                    continue
                if self._keys.count(key) == 1:
                    return column
                if name:
                    problem = f"two columns are called {self.sheet.titles[column]}"
                    advice = f"give the position of one, as in {self.proposal({name: column})}"
                    raise self.sheet.file.error(f"{problem}; {advice}", self.sheet.header_line)
        return None

    def titled(self, words: str) -> list[int]:
        """The free columns whose `title_words` match this pattern."""
        titles = self.sheet.titles
        free = (column for column in self.unused if column not in self._ignored)
        return [column for column in free if re.search(words, title_words(titles[column]))]

    def take(self, name: str, column: int | None) -> int | None:
        """Put a column to use under a name."""
        if column is not None:
            self.taken[name] = column
            self.sheet.used.add(column)
        return column

    def use(self, name: str, titles: Sequence[str] | None = None) -> int | None:
        return self.take(name, self.find(name, titles))

    def dimensions(self, stem: str) -> list[str]:
        """The names with this stem, such as `size_kg`, in the titles or `scenario.columns`."""
        texts = (re.sub(r"[\W_]+", "_", it.casefold()).strip("_") for it in self.sheet.titles)
        names = {stem, *(name for name in (*texts, *self.chosen) if name.startswith(f"{stem}_"))}
        self.titles = {name: (name,) for name in names} | dict(self.titles)
        return sorted(names)

    @property
    def unused(self) -> list[int]:
        return sorted(set(range(len(self._keys))) - set(self.taken.values()))

    def refuse_bad_rows(self) -> None:
        if self.bad.count:
            raise self.sheet.file.error(self.bad.summary())

    @property
    def notes(self) -> list[str]:
        """The sheet's notes, and one that lists the columns which were not read."""
        ignored = ", ".join(self.sheet.titles[column] for column in self.unused)[:200]
        return [*self.sheet.notes, f"columns ignored: {ignored}"] if ignored else self.sheet.notes

    def account(self, hints: Sequence[Hint]) -> tuple[list[str], list[str]]:
        """The notes and the warnings, as sentences that begin with the file's path."""
        self.warn_of_unused(hints)
        sheet, notes = self.sheet, self.notes
        warnings = [f"{sheet.file.path}, {warning}." for warning in sheet.warnings]
        return [f"{sheet.file.path}: {'; '.join(notes)}."] if notes else [], warnings

    def warn_of_unused(self, hints: Sequence[Hint]) -> None:
        """Warn of each unused column that a hint matches, unless the user set its name to null."""
        sheet = self.sheet
        for name, words, fits in hints:
            for column in self.titled(words):
                if column in sheet.warned or (fits and not fits(sheet, column)):
                    continue
                sheet.warned.add(column)
                if self.chosen.get(name, "") is None or not len(sheet.sample(column)):
                    continue
                advice = shlex.quote(f"scenario.ignore=[{_quoted(sheet.titles[column])}]")
                advice = f"If it may be left out, set {advice}"
                usual = any(
                    self._keys[column] == column_key(it) for it in self.titles.get(name, ())
                )
                if name and name not in self.taken and not usual:
                    advice = f"If it is {name}, set {self.proposal({name: column})}. {advice}"
                row = int((sheet.names(column) != "").arg_max() or 0)
                sheet.warn(column, f"which is not used. {advice}", row)

    def proposal(self, more: Mapping[str, int], blanks: Sequence[str] = ()) -> str:
        """The override `scenario.columns` with these columns added, quoted for a shell."""
        chosen = dict(self.chosen) | {name: self.sheet.titles[n] for name, n in more.items()}
        values = {name: _quoted(title) for name, title in chosen.items()}
        for name, column in more.items():
            plain = self.sheet.header_line and not re.search(r"""["'\\$]""", chosen[name] or "")
            if not plain or self._keys.count(self._keys[column]) > 1:
                values[name] = str(column + 1)
        values |= dict.fromkeys(blanks, "TITLE")
        pairs = ",".join(f"{name}:{value}" for name, value in values.items())
        return shlex.quote(f"scenario.columns={{{pairs}}}")

    def not_found(
        self,
        names: Sequence[str],
        advice: str = "",
        proposed: Mapping[str, int] | None = None,
        instead: Mapping[str, str] | None = None,
    ) -> InputError:
        """An error that lists the file's columns, and ends in overrides to paste.

        `proposed` has the likely columns. `instead` has, by name, a key that can replace a column.
        """
        sheet, proposed, instead = self.sheet, proposed or {}, instead or {}
        problem = f"there is no column for {', '.join(names)}."
        if sheet.header_line is None:
            problem = "the file has no header, so scenario.columns must give the position of "
            problem += f"{', '.join(names)}."
        lines = [f"{problem}{advice} Its columns are:"]
        for column, title in enumerate(sheet.titles[:_MOST_LISTED]):
            sample = ", ".join(repr(text[:30]) for text in sheet.sample(column).head(2))
            lines.append(f"  {column + 1:>2} {title}: {sample or 'empty'}")
        if len(sheet.titles) > _MOST_LISTED:
            lines.append(f"  and {len(sheet.titles) - _MOST_LISTED:,} more")
        blanks = [
            it for it in names if not any(own.startswith(it) for own in (*proposed, *instead))
        ]
        overrides = [self.proposal(proposed, blanks)] if proposed or blanks else []
        overrides += [key for name, key in instead.items() if name in names]
        fill = ", with a title or position for each TITLE" if blanks else ""
        lines += [f"Check this and add it{fill}:", f"  {' '.join(overrides)}"]
        return sheet.file.error("\n".join(lines), sheet.header_line)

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
            problem += "The file has no header. " if self.sheet.header_line is None else ""
            problem += f"Positions run from 1 to {len(titles)}."
        else:
            problem += suggestion(title, titles)
        raise self.sheet.file.error(problem, self.sheet.header_line)


def check_names(dialect: Dialect, known: Collection[str], stems: tuple[str, ...] = ()) -> None:
    """Refuse a name in `scenario.columns` unless it is known or begins with one of the stems."""
    for name, _ in dialect.columns:
        if name not in known and not name.startswith(stems):
            problem = f"maps standard names to your titles, and {name} is not a standard name."
            raise FieldError("columns", f"{problem} {suggestion(name, known)}")


def _quoted(title: str | None) -> str:
    """A title in the grammar of Hydra's overrides."""
    if title is None:
        return "null"
    bare = _BARE.fullmatch(title) or re.fullmatch(r"[1-9]\d*", title)
    return title if bare else '"' + title.replace('"', '\\"') + '"'
