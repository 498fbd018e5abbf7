import base64
import csv
import io
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import polars as pl
import pytest
from synthetic import factorial, rows_of

from deadhead.analysis import compare, format_table, label
from deadhead.analysis.names import title
from deadhead.analysis.pages import Report, overview
from deadhead.analysis.pages.tables import ranking
from deadhead.runner.console import print_table

HOSTILE = r"=1+1 <script>alert(1)</script> | $\frac$ & 100%_"


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data

    def figures(self):
        """The text in each figure."""
        images = [link for link in self.links if link.startswith("data:image/svg")]
        trees = [ElementTree.fromstring(base64.b64decode(link.split(",")[1])) for link in images]
        return [" ".join(" ".join(tree.itertext()).split()) for tree in trees]


def report(rows, wanted=(), **more):
    rows = rows.with_columns(cell=pl.concat_str("policy", "scenario.vehicles", "scenario.window"))
    return Parsed(Report(HOSTILE, rows, ["cost"], None, dict(wanted), [], **more).html())


def test_a_report_is_self_contained_and_keeps_a_users_text_as_text():
    run = {"command": HOSTILE, "time": "noon", "inputs": {HOSTILE: "0f"}, "git_commit": "c0ffee"}
    rows = rows_of(factorial(["a", HOSTILE]))
    page = report(rows, wanted={"a5300": 12}, provenance=[run], store_warnings=[HOSTILE])
    assert "script" not in page.tags
    assert all(link.startswith("data:") for link in page.links)
    assert page.text.count(HOSTILE) >= 6
    assert len(page.figures()) == 6
    assert all(r"$\frac$" in text for text in page.figures())
    parts = "Findings", "2 replications are missing", "Analysis of variance", "Design", "c0ffee"
    assert sorted(parts, key=page.text.index) == list(parts)


@pytest.mark.parametrize(
    ("means", "replications", "figures"),
    [(factorial("a", [5], [1]), 1, 1), (factorial("abc", [5], [1]), 3, 2), (factorial("a"), 1, 3)],
)
def test_a_report_of_a_small_design_has_the_figures_that_make_sense(means, replications, figures):
    assert len(report(rows_of(means, replications)).figures()) == figures


def test_a_sweep_of_parameters_shows_its_surface_and_best_settings_with_the_baseline():
    means = {("partial", e, h): 30 - e - h for e in (1, 2, 3, 4) for h in (1, 5, 9)}
    rows = rows_of({("reactive", None, None): 40} | means, common=0, noise=0.01).rename(
        {"scenario.vehicles": "policy.num_epochs", "scenario.window": "policy.horizon"}
    )
    content = Report("sweep", rows, ["cost"], None, {}, [])
    assert ranking(content.study)["Policy"][[0, -1]].to_list() == [
        "partial (epochs 4, horizon 9)",
        "reactive",
    ]
    page = Parsed(content.html())
    assert "1 of 1" not in page.text
    assert any("Epochs" in text and "Horizon" in text and "57.5" in text for text in page.figures())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_a_wide_and_long_table_fits_the_page_in_latex(tmp_path):
    rows = rows_of(factorial(["a", "b", HOSTILE], range(5, 20)))
    table = format_table(compare(rows, "cost", "a"), "latex")
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{table}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Overfull" not in done.stdout
    assert table.count("better") + table.count("worse") + table.count("undecided") == 60


def test_the_table_of_the_default_sweep_fits_a_hundred_columns(capsys):
    rows = rows_of(factorial(["my_my", "ov_my", "my_dec", "ov_dec"]), noise=3)
    rows = rows.select(
        "policy",
        "replication",
        pl.format("{}balanced", pl.col("scenario.vehicles") + 5).alias("scenario.balance"),
        pl.col("scenario.window").alias("scenario.time_window_min"),
        cost_per_job="cost",
        loaded_pct=70 + pl.col("cost") / 10,
        on_time_pct=99 + pl.col("cost") / 100,
    )
    summary = overview(rows, ["cost_per_job", "loaded_pct", "on_time_pct"])
    table = summary.table.with_columns(saving_pct=pl.lit("-10.1 ± 1.7"))
    print_table(table, summary.factor_count, summary.groups)
    printed = capsys.readouterr().out
    assert "maybe best" in printed
    assert max(map(len, printed.splitlines())) <= 100


@pytest.mark.parametrize(
    ("files", "shown"),
    [
        (["/data/days/mon.csv", "/data/days/may.csv"], {"…/mon.csv", "…/may.csv"}),
        (["data/a/day.csv", "data/b/day.csv"], {"…/a/day.csv", "…/b/day.csv"}),
        (["a/day.csv", "ab/day.csv"], {"a/day.csv", "ab/day.csv"}),
    ],
)
def test_the_table_leaves_out_the_folder_that_files_share(files, shown):
    rows = pl.DataFrame(
        {"policy": "insert", "scenario.file": files, "replication": 0, "cost": [1.0, 2.0]}
    )
    assert set(overview(rows, ["cost"]).table["file"]) == shown


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("scenario.time_window_min", "Time window (min)"),
        ("empty_per_job", "Empty distance per job (km)"),
        ("lateness_p95", "Lateness p95"),
        ("missed_pct", "Missed (%)"),
        ("lateness_min", "Lateness min"),
        ("cost_per_km", "Cost per km"),
        ("policy.bidder.own_step", "Bidder own step"),
    ],
)
def test_keys_are_read_as_words_with_their_units(key, text):
    assert title(key, {"distance": "km"}) == text


def test_a_label_tells_cells_apart_in_its_first_characters():
    cell = {"policy": "a", "scenario.file": "logs/2024/may.csv", "policy.depth": None}
    assert label(cell, list(cell)) == "a may.csv (file=logs/2024/may.csv)"


def test_exported_tables_keep_a_users_text_as_text():
    table = pl.DataFrame({"@policy": [HOSTILE, "my_my"], "mean": [-1.23456789, 12345.6]})
    assert list(csv.reader(io.StringIO(format_table(table, "csv"))))[:2] == [
        ["'@policy", "mean"],
        [f"'{HOSTILE}", "-1.23456789"],
    ]
    assert format_table(table, "markdown").splitlines()[2:] == [
        r"| =1+1 \<script\>alert(1)\</script\> \| \$\\frac\$ \& 100%\_ | -1.235 |",
        "| my_my | 12346 |",
    ]
    latex = format_table(table, "latex")
    assert r"\textbar{} \$\textbackslash{}frac\$ \& 100\%\_ & -1.235 \\" in latex
    assert latex.startswith("\\begin{tabular}{lr}\n")


def test_a_report_shows_cells_whose_metric_is_undefined():
    rows = rows_of(factorial()).with_columns(
        cost=pl.when(pl.col("policy") != "a", pl.col("scenario.vehicles") == 10).then("cost")
    )
    assert "Replications without a value of cost are left out" in report(rows).text
