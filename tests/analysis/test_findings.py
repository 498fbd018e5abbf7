"""The report's sentences follow the data, and claim nothing that the tests leave open."""

import warnings
from functools import partial

import numpy as np
import polars as pl
import pytest
from synthetic import factorial, rows_from, rows_of

from deadhead.analysis import best, compare, load, plot_intervals, plot_savings
from deadhead.analysis.pages import Report
from deadhead.runner.commands.cli import main

NOISE = np.array([0.1, -0.1, 0.2, -0.2, 0, 0])
DAYS = np.array([38.0, 42, 40, 44, 36, 40])


def report(rows, **more):
    return Report("sweep", rows, ["cost"], None, {}, [], **more)


def findings(rows, **more):
    return " ".join(report(rows, **more).findings)


@pytest.mark.parametrize(("share", "saving"), [(0.75, "25.0%"), (0.9, "10.0%")])
def test_the_best_policy_is_named_with_its_saving(share, saving):
    text = findings(rows_from({"a": DAYS, "b": share * DAYS + NOISE}))
    assert text.startswith(f"b is best. It saves {saving} in cost against a (95% interval ")


def test_the_direction_of_the_metric_decides():
    rows = rows_from({"a": DAYS, "b": 1.25 * DAYS + NOISE})
    assert findings(rows).startswith(
        "a is best. It is the baseline. The next best, b, is 25.0% worse in cost (95% interval "
    )
    stated = rows.with_columns(pl.lit(False).alias("minimize.cost"))
    assert findings(stated).startswith("b is best. It gains 25.0%")


def test_each_winner_is_named_with_its_conditions():
    means = {
        (policy, vehicles, window): 30 + 5 * ((policy == "a") == (vehicles == 5))
        for policy, vehicles, window in factorial("ab")
    }
    text = findings(rows_of(means))
    assert "Where the fleet size is 5, b is best." in text
    assert "Where the fleet size is 10, a is best." in text
    assert "The effect of policy depends on fleet size" in text
    assert "What matters" not in text


@pytest.mark.parametrize(("column", "name"), [(1, "fleet size"), (2, "window")])
def test_a_factor_without_an_effect_is_said_to_matter_only_by_chance(column, name):
    means, wrong = {key: 30 + 9 * (key[column] in (5, 300)) for key in factorial("a")}, 0
    for seed in range(20):
        found = report(rows_of(means, seed=seed)).findings
        [matters] = [text for text in found if "What matters" in text]
        assert matters.partition(": ")[2].startswith(name)
        wrong += matters.count("%") > 1
    assert wrong <= 3  # four have a chance of 1.6% at a level of 5%


def test_a_tie_names_no_winner():
    text = findings(rows_from({"a": DAYS, "b": DAYS - 4 + NOISE, "c": DAYS - 4.01 - NOISE}))
    assert text.startswith("The best is b or c; the tests cannot tell which. Each saves 10.0%")
    text = findings(rows_from({"a": DAYS, "b": DAYS - 0.01 + NOISE}))
    assert text == "The tests cannot tell the policies apart."


def test_noise_seldom_makes_a_claim_even_if_policies_share_it():
    """Each condition draws its own days, which a pooled F-test would take for an effect."""
    claims = []
    for seed in range(30):
        rows = pl.concat(
            rows_of(factorial("a", [vehicles], [1]), 5, 100 * seed + vehicles)
            for vehicles in (5, 10)
        )
        noise = np.random.default_rng(seed).normal(0, 0.3, (3, rows.height))
        rows = pl.concat(
            rows.with_columns(policy=pl.lit(name), cost=pl.col("cost") + own)
            for name, own in zip("abc", noise, strict=True)
        )
        text = findings(rows)
        claims.append(["is best" in text, "saves" in text, "What matters" in text])
    assert (np.sum(claims, axis=0) <= 4).all()


def test_a_policy_with_failures_wins_nothing():
    rows = rows_from({"a": DAYS, "b": DAYS / 2 + NOISE}).head(-1)
    content = report(rows.with_columns(failed_replications=pl.col("policy").eq("b").cast(int)))
    assert content.findings == [
        "Only a has a value in all of its replications, so it has no rival."
    ]
    assert "in b. The rest may be the easy ones" in content.warnings[0]


def test_a_replayed_log_is_said_to_prove_nothing():
    content = report(rows_from({"a": [16] * 5, "b": [12] * 5}))
    assert content.findings == ["b came out ahead, 25.0% better than a. No test is possible."]
    assert "replayed" in content.warnings[0]


def test_an_average_is_of_the_conditions_that_all_policies_have():
    means = {(p, v, 1): 10 * v + (p == "b") for p in "ab" for v in range(1, 9)}
    del means["b", 8, 1]
    text = findings(rows_of(means, noise=1.2))
    assert "Averaged over the 7 of 8 conditions that are complete and on the scale, a is" in text


def test_no_policy_is_best_while_its_saving_may_be_zero():
    rows = rows_from({"a": DAYS, "b": DAYS - 0.135 + NOISE})
    assert 0.05 < compare(rows, "cost", "a")["p_value"][0] < 0.1
    assert findings(rows) == "The tests cannot tell the policies apart."
    assert set(best(rows, "cost")["verdict"]) == {"maybe best"}


def test_among_many_conditions_a_chance_winner_is_not_called_best():
    means = {(policy, vehicles, 1): 30 for policy in "ab" for vehicles in range(30)}
    texts = [findings(rows_of(means, 5, seed)) for seed in range(10)]
    assert sum("may be chance" in text for text in texts) >= 5
    assert sum("is best" in text for text in texts) <= 2


def test_shares_that_overlap_are_not_told():
    means = {(p, v, 1): 30 + 9 * (p == "c") + 9 * (v == 5) for p in "abc" for v in (5, 10, 12)}
    assert "They explain" in findings(rows_of(means, common=0))
    del means["c", 5, 1]
    text = findings(rows_of(means, common=0))
    assert "What matters" in text
    assert "They explain" not in text


@pytest.mark.parametrize(
    ("metric", "winner", "guessed"),
    [("lateness_p95", "a", False), ("customers", "b", False), ("served", "a", True)],
)
def test_a_guessed_direction_is_said_to_be_one(metric, winner, guessed):
    rows = rows_from({"a": DAYS, "b": 1.25 * DAYS + NOISE}).rename({"cost": metric})
    content = Report("sweep", rows, [metric], None, {}, [])
    assert content.findings[0].startswith(f"{winner} is best.")
    assert any("a guess" in text for text in content.warnings) == guessed
    for analysis in (best, plot_savings, plot_intervals, partial(compare, baseline="a")):
        with warnings.catch_warnings(record=True, action="always") as caught:
            analysis(rows, metric)
            analysis(rows, metric, minimize=True)
        assert sum("a guess" in str(one.message) for one in caught) == guessed


def test_the_direction_given_to_a_sweep_reaches_its_table_rows_plots_and_report(folder, capsys):
    (folder / "mine.py").write_text("def kept(one):\n    return one.metrics['delivered']\n")
    design = "scenario=unit_square policy=append,insert measure=mine.py:kept metric=kept name=x"
    run = ["run", *design.split(), "runner.backend=inline", "tracking.enabled=false"]
    assert main(run) == 0
    assert capsys.readouterr().out.count("a guess") == 1
    assert main([*run, "minimize=false"]) == 0
    printed = capsys.readouterr().out
    assert "a guess" not in printed
    assert [line.split()[0] for line in printed.splitlines() if " best" in line] == ["insert"]
    rows = load("x")
    assert best(rows, "kept")["verdict"].to_list() == ["beaten", "best"]
    assert plot_savings(rows, "kept").axes[0].get_xlabel().startswith("Gain in kept")
    assert Report("x", rows, ["kept"], None, {}, []).findings[0].startswith("insert is best.")
