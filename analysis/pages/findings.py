"""A sweep's conclusions in plain sentences. Each claim rests on a test that was decided."""

import math
from collections import defaultdict

import numpy as np
import polars as pl

from ..columns import CELL, REPLICATION
from ..names import amount, capital, described, level, listed, words
from ..statistics import RESIDUAL, Sample, adjust, effects_of, within
from .study import Study
from .summary_table import estimates

_MOST_OUTCOMES, _MOST_NAMED, _AVERAGED_FROM = 5, 4, 5
_LEVEL = 0.05


def on_policies(study: Study) -> list[str]:
    """Which policy is best where, and what it saves."""
    table = study.table.with_row_index()
    if not table["mean"].count():
        return [f"No replication has a value of {words(study.sample.metric)}."]
    if not study.baseline:
        return [_range(study, table.filter(pl.col("failed") == 0).drop_nulls("mean"))]
    outcomes: dict[tuple[str, tuple[str, ...]], list[pl.DataFrame]] = defaultdict(list)
    for rivals in table.partition_by("group", maintain_order=True):
        kind, leaders = _outcome(rivals)
        names = tuple(leaders["variant"]) if kind not in ("level", "none", "alone") else ()
        outcomes[kind, names].append(leaders)
    if len(outcomes) > _MOST_OUTCOMES:  # then the ties are told as one
        for key in [key for key in outcomes if key[0] == "tie"]:
            outcomes["ties", ()] += outcomes.pop(key)
    order = sorted(outcomes, key=lambda key: (key[0] != "best", -len(outcomes[key])))
    found = [_sentence(study, key[0], pl.concat(outcomes[key])) for key in order[:_MOST_OUTCOMES]]
    if rest := sum(len(outcomes[key]) for key in order[_MOST_OUTCOMES:]):
        found.append(f"The table of all cells has the other {rest:,} conditions.")
    if len(outcomes) > 1 or order[0][0] != "best":
        found += _on_average(study)
    return found


def _on_average(study: Study) -> list[str]:
    """Where single cells leave it open, their average may not."""
    table, own = study.table, [name for name in study.varying if name in study.variants]
    spoilt = table.filter(pl.col("overloaded") | (pl.col("failed") > 0))["group"]
    kept = ~table["group"].is_in(spoilt.implode())
    over = ["the conditions"] * (table.filter(kept)["group"].n_unique() >= _AVERAGED_FROM)
    over += ["each policy's settings"] * (own != ["policy"])
    if "scenario" in study.varying or "policy" not in own or not over or not kept.any():
        return []
    whole = study.over(["policy"], kept.to_numpy())
    kind, leaders = _outcome(whole.table.with_row_index())
    if not whole.baseline or kind not in ("best", "tie"):
        return []
    without = ", leaving out overload and failures" * bool(len(spoilt))
    return [_sentence(whole, kind, leaders, f"averaged over {listed(over)}{without}")]


def _outcome(rivals: pl.DataFrame) -> tuple[str, pl.DataFrame]:
    """What can be said under one condition, and of which cells."""
    verdict, ranked = pl.col("verdict"), rivals.drop_nulls("rank")
    if "best" in rivals["verdict"]:
        return "best", rivals.filter(verdict == "best")
    if "maybe best" in rivals["verdict"]:
        leaders = rivals.filter(verdict == "maybe best")
        return "tie" if leaders.height < ranked.height else "level", leaders
    if "ahead" in rivals["verdict"]:
        return "ahead", rivals.filter(verdict == "ahead")
    if ranked.height:
        return "survivor" if rivals.height > 1 else "alone", ranked
    return "none", rivals


def _sentence(study: Study, kind: str, leaders: pl.DataFrame, where: str = "") -> str:
    names = leaders["variant"].unique(maintain_order=True).to_list()
    where, who = where or _where(study, leaders), listed(names)
    if kind == "best":
        return _opened(where, f"{who} is best.") + _saving(study, leaders, "It")
    if kind == "tie" and len(names) <= _MOST_NAMED:
        text = f"the best is {listed(names, 'or')}; the tests cannot tell which."
        return _opened(where, text) + _saving(study, leaders, "Each")
    if kind == "tie":
        count = study.table["variant"].n_unique()
        first = leaders.filter(pl.col("rank") == 1).head(1)
        text = f"the tests leave {len(names)} of {count} candidates that may be best."
        if leaders["group"].n_unique() == 1 and first.height:
            text += " The best mean, which the choice from many flatters, is that of "
            text += f"{first['variant'][0]}.{_saving(study, first, 'It')}"
        return _opened(where, text)
    if kind == "ties":
        counts = (
            leaders["variant"].value_counts().sort("count", "variant", descending=[True, False])
        )
        often = [f"{name} in {count}" for name, count in counts.head(_MOST_NAMED).iter_rows()]
        text = f"the tests find no single best. Those still in the running: {listed(often)}."
        return _opened(where, text)
    if kind == "ahead":
        savings = leaders["saving"].drop_nulls()
        by = f", {_span(savings)} better than {study.reference}" if len(savings) else ""
        text = f"{who} came out ahead{by if savings.abs().sum() else ''}. No test is possible."
        return _opened(where, text)
    texts = {
        "level": "the tests cannot tell the policies apart.",
        "survivor": f"only {who} has a value in all of its replications, so it has no rival.",
        "alone": "there is only one policy.",
        "none": "no policy has a value in all of its replications.",
    }
    return _opened(where, texts[kind])


def _opened(where: str, text: str) -> str:
    """A name keeps its case at the start of a sentence."""
    if where:
        return f"{capital(where)}, {text}"
    return capital(text) if text.startswith(("the ", "there ", "only ", "no ")) else text


def _saving(study: Study, leaders: pl.DataFrame, subject: str) -> str:
    if leaders["is_baseline"].all():
        return " It is the baseline."
    if not leaders["versus"].eq_missing("better").all() or leaders["saving"].has_nulls():
        return ""
    verb, p_value = "saves" if study.sample.minimize else "gains", max(leaders["p_adjusted"])
    ends = leaders["low", "high"].to_numpy().ravel()
    sure = "an interval is unbounded"
    if np.isfinite(ends).all():
        which = "95% intervals within" if leaders.height > 1 else "95% interval"
        sure = f"{which} {_span(ends)}"
    p_text = "p < 0.001" if p_value < 0.001 else f"p ≤ {math.ceil(1000 * p_value) / 1000}"
    size = f"{_span(leaders['saving'])} of {words(study.sample.metric)}"
    return f" {subject} {verb} {size} on {study.reference} ({sure}; {p_text})."


def _span(percents: pl.Series | np.ndarray) -> str:
    ends = np.sort(np.asarray(percents))[[0, -1]]
    texts = (f"{end:z.1f}%" if abs(end) >= 0.1 else f"{end:z.1g}%" for end in ends)
    return " to ".join(dict.fromkeys(texts))


def _where(study: Study, leaders: pl.DataFrame) -> str:
    """The shortest true description of these cells' conditions."""
    if not study.conditions:
        return ""
    every = study.sample.cells[study.conditions].unique(maintain_order=True)
    own = study.sample.cells[study.conditions][leaders["index"]].unique(maintain_order=True)
    if own.height == every.height:
        return (
            f"under all {every.height:,} conditions"
            if every.height > 2
            else "under both conditions"
        )
    clauses, box = [], every
    for name in study.conditions:
        levels = own[name].unique(maintain_order=True)
        narrower = box.filter(pl.col(name).is_in(levels.implode(), nulls_equal=True))
        if narrower.height < box.height:
            clauses.append(f"the {words(name)} is {listed([level(name, v) for v in levels], 'or')}")
        box = narrower
    count = f"under {own.height:,} of {every.height:,} conditions"
    if box.height == own.height:
        return f"where {listed(clauses)}"
    whole = [
        f"the {words(name)} is {level(name, value)}"
        for name in study.conditions
        for value, size in own[name].value_counts().sort(name).iter_rows()
        if 1 < size == every[name].eq_missing(value).sum()
    ]
    if whole:
        return f"{count}, including all where {listed(whole[:2], 'or')}"
    return f"{count}, all of them where {listed(clauses)}" if clauses else count


def _range(study: Study, table: pl.DataFrame) -> str:
    metric, cells = study.sample.metric, study.sample.cells
    if table.is_empty():
        return "Every cell has failed replications."
    ends = table.sort("mean")[[0, -1]]
    texts = estimates(ends["mean", "ci_low", "ci_high"], [0, 0])
    low, high = (amount(metric, text, study.units) for text in texts)
    if table.height == 1:
        return f"The mean of {words(metric)} is {low}."
    first, last = (described(cells.row(n, named=True), study.varying) for n in ends["index"])
    return f"The mean of {words(metric)} runs from {low}, with {first}, to {high}, with {last}."


def on_factors(sample: Sample, variance: pl.DataFrame, where: str = "") -> list[str]:
    """Which factors matter, given their analysis of variance."""
    terms = variance.filter(~pl.col("term").is_in([REPLICATION, RESIDUAL])).drop_nulls("p_value")
    if set(terms["term"]) <= {"policy", CELL}:
        return []
    terms = terms.with_columns(p_value=adjust(terms["p_value"].to_numpy(), "holm"))
    matter, depend, unshown = [], [], []
    for row in terms.sort("share_pct", descending=True).iter_rows(named=True):
        keys, share = row["term"].split(" × "), row["share_pct"]
        names = [words(key) + f" in {row['within']}" * bool(row["within"]) for key in keys]
        size = f"{share:.0f}%" if share >= 1 else "under 1%"
        if row["p_value"] < _LEVEL and _is_confirmed(sample, keys, row["within"], row["scale"]):
            if len(keys) == 1:
                matter.append(f"{names[0]} ({size})")
            elif share >= 1:
                depend.append(f"{words(keys[0])} with {names[1]} ({size})")
        elif len(keys) == 1 and keys != ["policy"]:
            unshown.append(names[0])
    scale = {"log": "the logarithm of ", "rank": "the ranks of "}.get(variance["scale"][0], "")
    found = []
    if matter:
        subject = f"the variation in {scale}{words(sample.metric)}"
        found.append(f"What matters{where}, with its share of {subject}: {listed(matter)}.")
    if depend:
        text = f"These interact{where}, so the effect of one depends on the other"
        found.append(f"{text}: {listed(depend[:3])}.")
    if unshown:
        found.append(
            f"The tests leave open whether these matter overall{where}: {listed(unshown)}."
        )
    return found


def _is_confirmed(sample: Sample, keys: list[str], host: str | None, scale: str) -> bool:
    """The F-test pools all noise, so each replication's own estimate has to agree with it."""
    if host and "policy" in sample.cells.columns and host in sample.cells["policy"]:
        sample = sample.where(sample.cells["policy"] == host)
    try:
        sample = within(sample, *keys)
        confidence = 1 - _LEVEL / max(1, math.prod(sample.cells[k].n_unique() for k in keys) - 1)
        table = effects_of(sample, tuple(keys), confidence, scale)  # type: ignore[arg-type]
    except ValueError:  # no replication is in all cells
        return False
    return bool(((table["ci_low"] > 0) | (table["ci_high"] < 0)).any())
