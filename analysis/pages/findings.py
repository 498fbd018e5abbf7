"""Puts a sweep's conclusions into plain sentences. Each claim rests on a statistical test."""

import math
from collections import defaultdict

import numpy as np
import polars as pl

from ..columns import CELL, NEAR_OVERLOAD, REPLICATION, conditions
from ..names import (
    amount,
    capital,
    described,
    joint_words,
    level,
    listed,
    units_of,
    words,
)
from ..statistics import RESIDUAL, Sample, adjust, averaged, effects_of, paired, within
from .study import Study
from .summary_table import decimals_for, estimates

_MOST_OUTCOMES, _MOST_NAMED, _MOST_INTERACTIONS = 5, 4, 3
_LEVEL = 0.05


def on_policies(study: Study) -> list[str]:
    """Sentences that say which policy is best under which conditions, and what it saves."""
    table = study.table.with_row_index()
    if not table["mean"].count():
        return [f"No replication has a value of {words(study.sample.metric)}."]
    if not study.baseline:
        return [_range(study, table.filter(pl.col("failed") == 0).drop_nulls("mean"))]
    outcomes: dict[tuple[str, tuple[str, ...]], list[pl.DataFrame]] = defaultdict(list)
    for rivals in table.partition_by("group", maintain_order=True):
        kind, leaders = _outcome(rivals)
        names = tuple(leaders["variant"]) if kind not in ("level", "equal", "none", "alone") else ()
        outcomes[kind, names].append(leaders)
    if len(outcomes) > _MOST_OUTCOMES:  # then the ties are told as one
        for key in [key for key in outcomes if key[0] in ("tie", "level")]:
            outcomes["ties", ()] += outcomes.pop(key)
    order = sorted(outcomes, key=lambda key: (key[0] != "best", -len(outcomes[key])))
    found = [_sentence(study, key[0], pl.concat(outcomes[key])) for key in order[:_MOST_OUTCOMES]]
    if rest := sum(len(outcomes[key]) for key in order[_MOST_OUTCOMES:]):
        found.append(f"The table of all cells has the other {rest:,} conditions.")
    return found if len(outcomes) == 1 and order[0][0] == "best" else _on_average(study) + found


def _on_average(study: Study) -> list[str]:
    """A sentence on the average over all conditions, which may decide what no single one does."""
    if study.average is None:
        return []
    whole, where = study.average
    kind, leaders = _outcome(whole.table.with_row_index())
    told = kind in ("best", "leads") or (kind == "tie" and 2 * leaders.height <= whole.table.height)
    return [_sentence(whole, kind, leaders, where)] if told else []


def _outcome(rivals: pl.DataFrame) -> tuple[str, pl.DataFrame]:
    """The kind of sentence that fits one condition, and the cells that it is about."""
    verdict, ranked = pl.col("verdict"), rivals.drop_nulls("rank")
    for kind in ("best", "leads"):
        if kind in rivals["verdict"]:
            return kind, rivals.filter(verdict == kind)
    if "maybe best" in rivals["verdict"]:
        leaders = rivals.filter(verdict == "maybe best")
        return "tie" if leaders.height < ranked.height else "level", leaders
    if "ahead" in rivals["verdict"]:
        leaders = rivals.filter(verdict == "ahead")
        return "ahead" if "behind" in rivals["verdict"] else "equal", leaders
    if ranked.height:
        return "survivor" if rivals.height > 1 else "alone", ranked
    return "none", rivals


def _sentence(study: Study, kind: str, leaders: pl.DataFrame, where: str = "") -> str:
    names = leaders["variant"].unique(maintain_order=True).to_list()
    where, who = where or _where(study, leaders), listed(names)
    if kind == "leads":
        text = f"{who} leads, which among so many comparisons may be chance."
        return _opened(where, text, True) + _saving(study, leaders, "It")
    if kind == "best":
        return _opened(where, f"{who} is best.", True) + _saving(study, leaders, "It")
    if kind == "tie" and len(names) <= _MOST_NAMED:
        text = f"the best is {listed(names, 'or')}; the tests cannot tell which."
        return _opened(where, text) + _saving(study, leaders, "Each")
    if kind == "tie":
        count = study.table["variant"].n_unique()
        first = leaders.filter(pl.col("rank") == 1).head(1)
        text = f"the tests leave {len(names)} of the {count} candidates in the running."
        if leaders["group"].n_unique() == 1 and first.height:
            text += f" The best mean is that of {first['variant'][0]}."
            text += f"{_saving(study, first, 'It')} The best of many means is partly luck."
        return _opened(where, text)
    if kind == "ties":
        counts = (
            leaders["variant"].value_counts().sort("count", "variant", descending=[True, False])
        )
        often = [f"{name} in {count}" for name, count in counts.head(_MOST_NAMED).iter_rows()]
        text = f"the tests find no single best. Most often in the running are {listed(often)}."
        return _opened(where, text)
    if kind == "ahead":
        others = leaders.filter(pl.col("difference") != 0)
        gains = _gains(study, others) if others.height else None
        by = f", {gains[0]} better than {study.reference}" if gains else ""
        text = f"{who} came out ahead{by}. No test is possible."
        return _opened(where, text, True)
    texts = {
        "level": "the tests cannot tell the policies apart.",
        "equal": "the policies came out equal. No test is possible.",
        "survivor": f"only {who} has a value in all of its replications, so it has no rival.",
        "alone": "there is only one policy.",
        "none": "no policy has a value in all of its replications.",
    }
    return _opened(where, texts[kind])


def _opened(where: str, text: str, starts_with_name: bool = False) -> str:
    """Begin a sentence with its conditions or a capital. A policy's name keeps its case."""
    if where:
        return f"{capital(where)}, {text}"
    return text if starts_with_name else capital(text)


def _saving(study: Study, leaders: pl.DataFrame, subject: str) -> str:
    if leaders["is_baseline"].all():
        return " It is the baseline." + _lead_of_baseline(study, leaders)
    shown = leaders["versus"].eq_missing("better").sum()
    if leaders["versus"].has_nulls() or not (gains := _gains(study, leaders)):
        return ""
    size, sure = f"{gains[0]} in {words(study.sample.metric)} against {study.reference}", gains[1]
    if shown == leaders.height:
        verb, p_value = "saves" if study.sample.minimize else "gains", max(leaders["p_adjusted"])
        p_text = "p < 0.001" if p_value < 0.001 else f"p ≤ {math.ceil(1000 * p_value) / 1000}"
        text = f" {subject} {verb} {size} ({sure}; {p_text})."
    elif subject == "It":
        proof = f"confirm {shown:,} of the {leaders.height:,}" if shown else "leave that open"
        text = f" Its measured {study.saving} is {size} ({sure})."
        text += f" Allowing for the number of comparisons, the tests {proof}."
    else:
        return ""
    return text + _on_overload(study, leaders)


def _lead_of_baseline(study: Study, leaders: pl.DataFrame) -> str:
    rivals = study.table.filter(
        pl.col("group").is_in(leaders["group"].implode()), ~pl.col("is_baseline")
    )
    seconds = rivals.drop_nulls(["rank", "versus"]).sort("rank").unique("group", keep="first")
    if seconds.height < leaders.height or not (losses := _gains(study, seconds, sign=-1)):
        return ""
    names = seconds["variant"].unique()
    who = f"The next best, {names[0]}," if len(names) == 1 else "The next best"
    text = f" {who} is {losses[0]} worse in {words(study.sample.metric)} ({losses[1]})."
    return text + _on_overload(study, seconds)


def _gains(study: Study, cells: pl.DataFrame, sign: int = 1) -> tuple[str, str] | None:
    """Texts that say how much better than the baseline these cells are, and with what interval."""
    unit = " points" if study.in_points else "%"
    values = sign * cells["saving", "low", "high"].cast(pl.Float64).to_numpy()
    if np.isnan(values[:, 0]).any():
        return None
    sure = "an interval is unbounded"
    if np.isfinite(values).all():
        ends = _span(values[:, 1:].ravel(), unit)
        sure = f"95% {'intervals within' if cells.height > 1 else 'interval'} {ends}"
    return _span(values[:, 0], unit), sure


def _on_overload(study: Study, cells: pl.DataFrame) -> str:
    saturated = study.table.filter(pl.col("saturated") > 0, pl.col("is_baseline"))["group"]
    if cells["saturated"].sum() or cells["group"].is_in(saturated.implode()).any():
        return " That includes saturated runs."
    if cells["saving_near_overload"].any():
        return " That includes runs near overload, where intervals may be far too narrow."
    return ""


def _span(values: np.ndarray, unit: str) -> str:
    ends = (f"{end:z.1f}" if abs(end) >= 0.1 else f"{end:z.1g}" for end in np.sort(values)[[0, -1]])
    return ("% to " if unit == "%" else " to ").join(dict.fromkeys(ends)) + unit


def _where(study: Study, leaders: pl.DataFrame) -> str:
    """The shortest true description of these cells' conditions."""
    if not study.conditions:
        return ""
    cells = study.sample.cells[study.conditions]
    every, own = cells.unique(maintain_order=True), cells[leaders["index"]].unique()
    if own.height == every.height:
        count = f"all {every.height:,}" if every.height > 2 else "both"
        return f"under {count} conditions"
    clauses, box = [], every
    for name in study.conditions:
        levels = own[name].unique().sort()
        has_level = pl.col(name).is_in(levels.implode(), nulls_equal=True)
        narrower = box.filter(has_level)
        if narrower.height < box.height:
            chosen = study.sample.cells.filter(has_level)
            for key in conditions(study.ties.get(name, [name])):
                texts = [level(key, value) for value in chosen[key].unique().sort()]
                clauses.append(f"the {words(key)} is {listed(texts, 'or')}")
        box = narrower
    count = f"under {own.height:,} of {every.height:,} conditions"
    if box.height == own.height:
        return f"where {listed(clauses)}"
    whole = []
    for name in study.conditions:
        sizes = own[name].value_counts().sort(name).iter_rows()
        if full := [level(name, v) for v, n in sizes if 1 < n == every[name].eq_missing(v).sum()]:
            whole.append(f"the {words(name)} is {listed(full, 'or')}")
    if whole:
        return f"{count}, including all where {listed(whole[:2], 'or')}"
    return count


def _range(study: Study, table: pl.DataFrame) -> str:
    metric, cells = study.sample.metric, study.sample.cells
    if table.is_empty():
        return "Every cell has failed replications."
    ends = table.sort("mean")[[0, -1]]
    texts = estimates(ends["mean", "ci_low", "ci_high"], [0, 0])
    low, high = (amount(metric, text, study.units) for text in texts)
    note = " That is near overload." if ends[NEAR_OVERLOAD].any() else ""
    if table.height == 1:
        return f"The mean of {words(metric)} is {low}.{note}"
    first, last = (
        described(cells.row(n, named=True), study.varying) or "nothing set" for n in ends["index"]
    )
    span = f"from {low}, with {first}, to {high}, with {last}"
    return f"The mean of {words(metric)} runs {span}.{note}"


def on_factors(sample: Sample, variance: pl.DataFrame, where: str = "") -> list[str]:
    """Sentences that say which factors matter, from their analysis of variance."""
    terms = variance.filter(~pl.col("term").is_in([REPLICATION, RESIDUAL])).drop_nulls("p_value")
    if set(terms["term"]) <= {"policy", CELL}:
        return []
    terms = terms.with_columns(p_value=adjust(terms["p_value"].to_numpy(), "holm"))
    matter: dict[str, str] = {}
    depend: dict[str, list[str]] = defaultdict(list)
    levels: list[str] = []
    unshown, metric, told = [], words(sample.metric), not overlap(variance)
    for row in terms.sort("share_pct", descending=True).iter_rows(named=True):
        keys, share = [own[0] for own in row["keys"]], row["share_pct"]
        plain = list(map(joint_words, row["keys"]))
        names = [f"{row['within']}'s {name}" for name in plain] if row["within"] else plain
        size = f"{share:.0f}%" if share >= 1 else "under 1%"
        if row["p_value"] < _LEVEL and _is_confirmed(sample, keys, row["within"], row["scale"]):
            if len(keys) == 1:
                matter[names[0]] = size
                levels += _on_levels(sample, row["keys"][0], row["within"], where)
            elif share >= 1 and sum(map(len, depend.values())) < _MOST_INTERACTIONS:
                part = f" ({size} of the variation)" if told else ""
                depend[names[1]].append(plain[0] + part)
        elif len(keys) == 1 and keys != ["policy"]:
            unshown.append(names[0])
    scale = {"log": "the logarithm of ", "rank": "the ranks of "}.get(variance["scale"][0], "")
    found = []
    if matter:
        who = "They explain" if len(matter) > 1 else "It explains"
        shares = f" {who} {listed(list(matter.values()))} of the variation in {scale}{metric}."
        found.append(f"What matters{where}: {listed(list(matter))}.{shares if told else ''}")
    found += levels
    found += [f"The effect of {it}{where} depends on {listed(on)}." for it, on in depend.items()]
    if unshown:
        found.append(
            f"The tests leave open whether {listed(unshown, 'or')} matters overall{where}."
        )
    return found


def _on_levels(sample: Sample, keys: list[str], host: str | None, where: str) -> list[str]:
    """A sentence on the best and the worst level of a factor other than the policy."""
    if keys in (["policy"], [CELL]):
        return []
    own = Study(within(_of_policy(sample, host), keys[0]), {}).over(keys)
    ranked = (
        own.table.with_row_index().drop_nulls("mean").sort("mean", descending=not sample.minimize)
    )
    if ranked.height < 2:
        return []
    ends = ranked[[0, -1]]
    decimals = decimals_for(ends.select(value="mean", low="ci_low", high="ci_high"))
    best, worst = (
        f"{amount(sample.metric, f'{mean:z,.{decimals}f}', units_of(sample.cells))} with "
        + described(own.sample.cells.row(index, named=True), keys)
        for index, mean in ends["index", "mean"].iter_rows()
    )
    whose = f" of {host}" if host else ""
    return [f"The best average{whose}{where} is {best}, and the worst {worst}."]


def _of_policy(sample: Sample, name: str | None) -> Sample:
    if name and "policy" in sample.cells.columns and name in sample.cells["policy"]:
        return sample.where(sample.cells["policy"] == name)
    return sample


def overlap(variance: pl.DataFrame) -> bool:
    """Whether the terms' shares add up to more than the whole, as they may if cells are missing."""
    return round(variance["share_pct"].sum()) > 100


def _is_confirmed(sample: Sample, keys: list[str], host: str | None, scale: str) -> bool:
    """Whether the single replications confirm a term, as its F-test pools all noise."""
    try:
        sample = within(_of_policy(sample, host), *keys)
        confidence = 1 - _LEVEL / max(1, math.prod(sample.cells[k].n_unique() for k in keys) - 1)
        table = effects_of(sample, tuple(keys), confidence, scale)  # type: ignore[arg-type]
    except ValueError:  # no replication is in all cells
        return False
    shown = bool(((table["ci_low"] > 0) | (table["ci_high"] < 0)).any())
    return shown or (len(keys) == 1 and _two_levels_differ(averaged(sample, keys)))


def _two_levels_differ(levels: Sample) -> bool:
    """Whether some two levels differ. One noisy level blurs all effects, but not all pairs."""
    names = levels.cells[CELL].to_list()
    tests = [
        paired(levels, dict.fromkeys(names[:number], names[number]))
        for number in range(1, len(names))
    ]
    p_values = pl.concat(tests)["p_value"]
    return bool((p_values * len(p_values) < _LEVEL).any())
