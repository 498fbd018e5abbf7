"""The part of a log that a scenario replays, and the account of it that a user gets."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import FieldError
from ...files import DAY_MIN, DateOrder, InputFile, TripLog, counted, listed

BadRows = Literal["stop", "skip"]
Outliers = Literal["warn", "keep", "skip"]

_TITLES_IN_SHORT = 8


class Choice(NamedTuple):
    """The `scenario.*` keys of the same names."""

    bad_rows: BadRows
    outliers: Outliers
    start: str | float | None
    end: str | float | None
    date_order: DateOrder | None


@dataclass(frozen=True, eq=False)
class Replayed:
    path: str
    log: TripLog
    rows: Ints  # of the log, in order of announcement
    zero: float  # the log's minute at which a run's clock starts
    start: float  # on that clock, when the warm-up begins
    skipped: int
    left_out: list[str]
    doubts: list[str]

    @classmethod
    def of(cls, file: InputFile, log: TripLog, choice: Choice) -> "Replayed":
        kept, left_out, doubts = log.good.copy(), [], list(log.doubts)
        if skipped := len(kept) - int(np.count_nonzero(kept)):
            causes = "".join(f"\n  {cause}" for cause in log.causes)
            if choice.bad_rows == "stop" or not kept.any():
                advice = "\nMend them, or leave them out with scenario.bad_rows=skip." * bool(
                    kept.any()
                )
                total = counted(len(kept), "row")
                raise file.error(f"{skipped:,} of {total} cannot be used:{causes}{advice}")
            left_out.append(f"Skipped {counted(skipped, 'bad row')}:{causes}")
        start, end = _minute(log, choice, "start", -math.inf), _minute(log, choice, "end", math.inf)
        kept &= (start <= log.announced) & (log.announced < end)
        if not kept.any():
            first, last = (log.clock.show(of(log.announced[log.good])) for of in (np.min, np.max))
            problem = f"leaves no trip: those of {file.path} are announced from {first} to {last}"
            raise FieldError("end" if choice.start is None else "start", problem)
        if outside := len(kept) - skipped - int(np.count_nonzero(kept)):
            left_out.append(f"Outside scenario.start and scenario.end: {counted(outside, 'trip')}.")
        for found, problem in log.outliers if choice.outliers != "keep" else ():
            if not len(found := found[kept[found]]):
                continue
            where = f"{listed(log.lines[found])}: {problem}"
            if choice.outliers == "skip":
                kept[found], skipped = False, skipped + len(found)
                left_out.append(f"Skipped {counted(len(found), 'outlier')}, {where}.")
            else:
                advice = "scenario.outliers=skip leaves such rows out, and keep accepts them"
                doubts.append(f"{file.path}, {where}. {advice}.")
        if not kept.any():
            raise FieldError("outliers", f"leaves no trip of {file.path}")
        rows = log.in_order(np.flatnonzero(kept))
        midnight = log.announced[rows[0]] // DAY_MIN * DAY_MIN
        zero = midnight if choice.start is not None or log.clock.day is not None else 0.0
        begin = (midnight if choice.start is None else start) - zero
        return cls(file.path, log, rows, zero, begin, skipped, left_out, doubts)

    def column(self, values: Floats | None, rows: Ints | slice = slice(None)) -> Floats:
        """Of the log, for these of the replayed rows."""
        chosen = self.rows[rows]
        return np.full(len(chosen), np.nan) if values is None else values[chosen]

    def reading(self, whole: bool) -> list[str]:
        """What was read, from which columns, and what was assumed or left out."""
        log = self.log
        first, last = (log.clock.show(log.announced[row]) for row in self.rows[[0, -1]])
        lines = [f"{self.path}: {counted(len(self.rows), 'trip')}, from {first} to {last}."]
        used = [
            title if title == name else f"{title} as {name}"
            for name, title in log.used.items()
            if whole or title != name
        ]
        shown = log.ignored if whole else log.ignored[:_TITLES_IN_SHORT]
        more = len(log.ignored) - len(shown)
        ignored = ", ".join(shown) + f" and {more} more" * (more > 0)
        columns = [f"Columns used: {', '.join(used)}."] * bool(used)
        columns += [f"Columns ignored: {ignored or 'none'}."] * bool(ignored or whole)
        lines += [" ".join(columns)] * bool(columns)
        lines += [f"In reading it, {'; '.join(log.notes)}."] * bool(log.notes)
        return lines + self.left_out


def _minute(log: TripLog, choice: Choice, key: str, unset: float) -> float:
    if (time := getattr(choice, key)) is None:
        return unset
    if (minute := log.clock.minute(time, choice.date_order)) is None:
        form = "08:00, as the log has no dates" if log.clock.day is None else "2025-03-03T08:00"
        raise FieldError(key, f"must be a time such as {form}, not {time!r}")
    return minute


class Workload(NamedTuple):
    """What each trip asks of a vehicle that stands ready at its origin. Times are minutes."""

    km: Floats
    earliest: Floats
    driving: Floats
    handling: Floats
    allowed: Floats  # from the earliest pickup to the deadline

    def account(self, deadline: str, demand_scale: float, vehicles: int | None) -> list[str]:
        """With `vehicles`, the load is also given as a share of them."""
        busy = self.driving + self.handling
        hopeless = np.mean(busy > self.allowed + 1e-9) if deadline == "delivery" else 0.0
        span = (self.earliest + busy).max() - self.earliest.min()
        load = demand_scale * busy.sum() / span if span else 0.0
        share = f", or {load / vehicles:.0%} of a fleet of {vehicles:,}" if vehicles else ""
        return [
            f"The median trip is {np.median(self.km):,.1f} km and the longest "
            f"{self.km.max():,.1f} km; {100 * hopeless:.3g}% could not be on time at all.",
            f"Loaded driving and handling keep {load:,.1f} vehicles busy on average{share}.",
        ]

    def doubt(self, log: TripLog, straight: bool) -> str | None:
        """Whether the typical trip makes sense only in another unit."""
        km, driving, allowed = (np.median(it) for it in (self.km, self.driving, self.allowed))
        plane, advice = straight and not log.geographic, []
        if plane and 0 < km < 0.2 and _like_degrees(log):
            problem = f"the median trip is {1000 * km:.0f} m. If x and y are degrees, name their"
            return f"{problem} columns as origin_lon, origin_lat and so on in scenario.columns"
        if not (driving > 3 * allowed > 0 or (plane and km > 2000)):
            return None
        advice += ["scenario.distance_unit (km, m, mi or ft)"] * plane
        advice += ["scenario.time_unit"] * bool(log.clock.unit_min)
        advice += ["scenario.speed_kmh" if straight else "the units of scenario.matrix"]
        problem = f"the median trip is {km:,.1f} km and takes {driving:,.0f} minutes"
        return f"{problem}, where {allowed:,.0f} are allowed. Check {' and '.join(advice)}"


def _like_degrees(log: TripLog) -> bool:
    """Far from 0,0 for their spread, and yet within the range of degrees."""
    x, y = (abs(axis[log.good]) for axis in log.routes[:2])
    return bool(np.median(x + y) > 5 and np.median(x) <= 180 and np.median(y) <= 180)
