"""Puts the answer to a question into sentences and a table."""

import polars as pl

from ..columns import NEAR_OVERLOAD, is_config, show, with_short_paths
from ..names import amount, capital, described, listed, title, units_of, words
from ..question import Aim, Condition
from ..statistics import CONFIRMATION_CONFIDENCE, HINDSIGHT, Answer
from .summary_table import decimals_for, estimates

_FLEET = "scenario.vehicles"
_LIMITS = {">=": "at least", "<=": "at most", ">": "above", "<": "below"}
_MOST_ON_FRONT = 8
_COUNTS_OF_JOBS = {"rejected_pct", "rejected", "delivered"}
VERDICTS = {
    "open": "open: it may meet the conditions, and is not shown to be worse than the answer.",
    "equal": "equal: it has the same value of the aim as the answer.",
    "worse": "worse: it is worse than the answer in the aim, though it may meet the conditions.",
    "misses": "misses: it is shown to miss a condition.",
    "failed": "failed: some of its replications failed or have no value.",
}


def answer_sentences(answer: Answer) -> list[str]:
    """The sentences of an answer. The first gives the answer itself."""
    text = _Wording(answer)
    if answer.is_search and not answer.record["finished"]:
        return ["The search has not finished. The same command goes on with it."]
    if answer.winner is None:
        return [*text.without_winner(), *text.on_effort()]
    if len(answer.question.aims) > 1:
        return text.on_front()
    return [*text.on_winner(answer.winner), *text.on_rivals(answer.winner), *text.on_effort()]


def answer_warnings(answer: Answer) -> list[str]:
    found, table = [], answer.settings
    tried = len(answer.record["counts"]) - len(answer.record["fresh"]) if answer.is_search else 0
    if failed := max(tried, table.height) - table["sound"].sum():
        found.append(
            f"Replications failed or have no value in {failed:,} of the settings. The rest of "
            "theirs may be the easy ones, so those settings cannot be the answer."
        )
    if refused := answer.record.get("refused"):
        found.append(f"Settings that cannot run were left out. For the first of them: {refused}")
    if answer.winner is None:
        return found
    winner = table.row(answer.winner, named=True)
    if answer.cells.row(answer.winner, named=True).get("policy") == HINDSIGHT:
        found.append(
            "The answer uses hindsight, which knows the future and cannot be chosen. Leave that "
            "policy out for an answer that a fleet can reach."
        )
    limited = {one.metric for one in answer.question.conditions}
    if winner.get("rejected_pct") and limited and not limited & _COUNTS_OF_JOBS:
        found.append(
            f"The answer rejects {winner['rejected_pct']:.3g}% of the jobs, and no condition "
            "limits that. Metrics of service cover only the jobs that are served, so add a "
            "condition such as rejected_pct<=5."
        )
    if "equal" in answer.table["verdict"] and is_config(aim := answer.question.aims[0].metric):
        found.append(
            f"Other settings have the same {words(aim)}, so the answer's other keys are only one "
            "choice that works. To tune them, search with a metric as the aim."
        )
    if winner[NEAR_OVERLOAD]:
        found.append("The answer is near overload, where intervals can be far too narrow.")
    if not winner["varies"]:
        found.append(
            "All replications of the answer are identical, as when a log is replayed without "
            "chance. It holds for that one run, and tells nothing of other days."
        )
        return found
    for name in dict.fromkeys(one.metric for one in answer.question.conditions):
        if not is_config(name) and winner[f"{name}_ci_low"] == winner[f"{name}_ci_high"]:
            found.append(
                f"{capital(words(name))} was the same in all {winner['n']:,} replications of the "
                "answer, so its interval makes no allowance for rarer events."
            )
    return found


def answer_table(answer: Answer, in_words: bool = False) -> pl.DataFrame:
    """The answer's table as text, with the rows in the same order."""
    table, units = with_short_paths(answer.table), units_of(answer.cells)
    columns = {key: [show(value) for value in table[key]] for key in answer.keys}
    marks = pl.concat_str(
        "verdict",
        pl.when("fresh").then(pl.lit("fresh")),
        pl.when(NEAR_OVERLOAD).then(pl.lit("near overload")),
        separator=", ",
        ignore_nulls=True,
    )
    columns["n"] = [str(n) for n in table["n"]]
    for name in (name for name in answer.metrics if name not in answer.keys):
        figures = table[name, f"{name}_ci_low", f"{name}_ci_high"]
        columns[name] = estimates(figures, [0] * table.height)
    texts = pl.DataFrame(columns).with_columns(table.select(verdict=marks))
    if not in_words:
        return texts
    texts = texts.select(*answer.keys, "verdict", *texts.columns[len(answer.keys) : -1])
    titles = {name: title(name, units) for name in texts.columns if name != "n"}
    return texts.rename(titles) if len(set(titles.values())) == len(titles) else texts


def answer_legend(answer: Answer) -> list[str]:
    lines = [text for verdict, text in VERDICTS.items() if verdict in answer.table["verdict"]]
    if answer.table["fresh"].any():
        lines.append("fresh: measured again after the search. The other figures may be lucky.")
    return ["Means ± half the confidence interval.", *lines]


class _Wording:
    def __init__(self, answer: Answer) -> None:
        self._answer, self._table = answer, answer.settings
        self._cells, self._units = with_short_paths(answer.cells), units_of(answer.cells)
        self._conditions = answer.question.conditions
        self._limited = list(dict.fromkeys(one.metric for one in self._conditions))

    def on_winner(self, winner: int) -> list[str]:
        answer, count = self._answer, self._table["n"][winner]
        aim = answer.question.aims[0]
        if self._conditions:
            claim = f"{_superlative(aim)} among the settings shown to keep {self._limits}"
        else:
            claim = f"{_superlative(aim)} found"
        figures = self._figures(winner, answer.metrics)
        how = f"{count:,} fresh replications" if answer.is_search else f"{count:,} replications"
        found = [f"The answer is {self._name(winner)}. That is {claim}."]
        if figures:
            confidence = CONFIRMATION_CONFIDENCE if answer.is_search else 0.95
            found.append(f"On {how}, with {100 * confidence:.3g}% intervals, it has {figures}.")
        return found

    def on_rivals(self, winner: int) -> list[str]:
        answer, table, found = self._answer, self._table, []
        ahead = answer.order[: answer.order.index(winner)][::-1]
        missing = [n for n in ahead if table["misses"][n] and table["sound"][n]]
        if missing := self._most_alike(missing, winner):
            figures = self._figures(missing[0], self._limited)
            found.append(f"With {self._name(missing[0])}, it falls short: {figures}.")
        rivals = [n for n in answer.order if answer.rivals[n]]
        if not rivals:
            if table.height > 1:
                found.append("No other setting tried is still in the running.")
            return found
        rival = max(rivals, key=lambda n: (n in ahead, table["n"][n]))
        means = "search" if answer.is_search else "replications"
        others = "1 other setting" if len(rivals) == 1 else f"{len(rivals):,} other settings"
        figures = self._figures(rival, answer.question.metrics)
        found.append(
            f"The {means} could not separate the leaders: {others} may do as well or better. "
            f"{'That' if len(rivals) == 1 else 'One'} is {self._name(rival)}, with {figures}."
        )
        return found

    def without_winner(self) -> list[str]:
        answer, nearest = self._answer, self._answer.nearest
        if nearest is None:
            return ["There is no answer: no setting has a value in all of its replications."]
        if not self._conditions:
            return ["There is no answer: the best setting failed in its fresh replications."]
        if answer.separated:
            found = [f"No setting tried meets the conditions, which are to keep {self._limits}."]
        else:
            more = "a larger search.budget" if answer.is_search else "more replications"
            found = [
                f"No setting was shown to keep {self._limits}. For {answer.rivals.sum():,} of them "
                f"that is still open, and {more} may settle it."
            ]
        figures = self._figures(nearest, self._limited)
        return [*found, f"The nearest is {self._name(nearest)}, with {figures}."]

    def on_front(self) -> list[str]:
        front, names = self._answer.front, [aim.metric for aim in self._answer.question.aims]
        kept = f" among those shown to keep {self._limits}" if self._conditions else ""
        found = [
            f"The trade-off between {listed(list(map(words, names)))} has {len(front):,} of the "
            f"settings. By their means, no other{kept} is better in both."
        ]
        step = max(1.0, (len(front) - 1) / (_MOST_ON_FRONT - 1))
        for place in range(min(len(front), _MOST_ON_FRONT)):
            number = front[round(place * step)]
            found.append(f"With {self._name(number)}: {self._figures(number, names)}.")
        return found

    def on_effort(self) -> list[str]:
        record = self._answer.record
        if not self._answer.is_search:
            return []
        tried, spent = len(record["counts"]) - len(record["fresh"]), sum(record["counts"].values())
        settings = "1 setting" if tried == 1 else f"{tried:,} settings"
        return [f"The search tried {settings}, in {spent:,} of {record['budget']:,} replications."]

    @property
    def _limits(self) -> str:
        return listed([self._limit(one) for one in self._conditions])

    def _limit(self, condition: Condition) -> str:
        limit = amount(condition.metric, show(condition.limit), self._units)
        return f"{words(condition.metric)} {_LIMITS[condition.operator]} {limit}"

    def _most_alike(self, numbers: list[int], winner: int) -> list[int]:
        """Sort settings by the number of keys in which they differ from the winner."""
        cells = self._cells[self._answer.keys]
        own = cells.row(winner) if cells.width else ()
        return sorted(numbers, key=lambda n: sum(map(lambda a, b: a != b, cells.row(n), own)))

    def _name(self, number: int) -> str:
        """A setting in words, such as `28 vehicles, fleet file two_shifts.csv, policy myopt`."""
        cell, keys = self._cells.row(number, named=True), self._answer.keys
        parts = []
        if _FLEET in keys and cell[_FLEET] is not None:
            parts.append("1 vehicle" if cell[_FLEET] == 1 else f"{show(cell[_FLEET])} vehicles")
        for key in sorted(keys, key=lambda key: (key.startswith("policy"), "." in key)):
            if key != _FLEET and cell[key] is not None:
                parts.append(described(cell, [key]) if "." in key else f"{key} {cell[key]}")
        return ", ".join(parts) or "the only setting"

    def _figures(self, number: int, metrics: list[str]) -> str:
        """A setting's results in words, such as `jobs on time 95.8% (95.5 to 96.1)`."""
        row, parts = self._table[number], []
        for name in (name for name in metrics if name not in self._answer.keys):
            figures = row.select(value=name, low=f"{name}_ci_low", high=f"{name}_ci_high")
            mean, low, high = figures.row(0)
            if mean is not None:
                form = f"z,.{decimals_for(figures)}f"
                ends = "" if low == high else f" ({low:{form}} to {high:{form}})"
                parts.append(f"{words(name)} {amount(name, format(mean, form), self._units)}{ends}")
        return listed(parts) + (", near overload" if parts and row[NEAR_OVERLOAD][0] else "")


def _superlative(aim: Aim) -> str:
    if aim == (_FLEET, True):
        return "the fewest vehicles"
    return f"the {'lowest' if aim.minimize else 'highest'} {words(aim.metric)}"
