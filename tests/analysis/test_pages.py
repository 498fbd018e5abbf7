import base64
import csv
import io
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import polars as pl
import pytest
from synthetic import factorial, rows_of

from deadhead.analysis import format_table
from deadhead.analysis.pages.report import Report
from deadhead.runner.commands.cli import main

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


def report(rows, wanted=()):
    rows = rows.with_columns(cell=pl.concat_str("policy", "scenario.vehicles", "scenario.window"))
    return Parsed(Report(HOSTILE, rows, ["cost"], None, dict(wanted), []).html())


def test_a_report_is_self_contained_and_keeps_a_users_text_as_text():
    page = report(rows_of(factorial(["a", HOSTILE])), wanted={"a5300": 12})
    assert "script" not in page.tags
    assert all(link.startswith("data:") for link in page.links)
    assert page.text.count(HOSTILE) >= 3
    assert len(page.figures()) == 4
    assert all(r"$\frac$" in text for text in page.figures()[:3])
    for part in ("Design", "Ranking", "Analysis of variance", "2 replications are missing"):
        assert part in page.text


@pytest.mark.parametrize(
    ("means", "replications", "figures"),
    [(factorial("a", [5], [1]), 1, 1), (factorial("abc", [5], [1]), 3, 1), (factorial("a"), 1, 3)],
)
def test_a_report_of_a_small_design_has_the_figures_that_make_sense(means, replications, figures):
    assert len(report(rows_of(means, replications)).figures()) == figures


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


@pytest.mark.parametrize("scenario", ["scenario=unit_square", "scenario=solomon policy=reactive"])
def test_a_trace_draws_a_timeline_and_a_map(scenario, folder, capsys):
    assert main(["trace", *scenario.split(), "--replication", "2"]) == 0
    assert re.search("replication 2: the audit finds it feasible", capsys.readouterr().out)
    timeline, routes, *_ = Parsed(Path("trace.html").read_text(encoding="utf-8")).figures()
    assert "vehicle" in timeline
    assert " x " in routes
    assert [path.name for path in folder.iterdir()] == ["trace.html"]


def test_a_report_shows_cells_whose_metric_is_undefined():
    rows = rows_of(factorial()).with_columns(
        cost=pl.when(pl.col("policy") != "a", pl.col("scenario.vehicles") == 10).then("cost")
    )
    assert "80 replications have no value of cost" in report(rows).text
