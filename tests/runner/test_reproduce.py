from pathlib import Path

import pytest
from synthetic import rows_of

from deadhead.analysis.columns import with_cells
from deadhead.analysis.published.values import Published, beside, papers
from deadhead.runner.commands.cli import main
from deadhead.runner.commands.reproduce import _cells
from deadhead.runner.design.expansion import make_design


def test_all_five_papers_have_published_values():
    assert papers() == ["yang2004", "mes2007", "mes2010", "mes2013", "zou2018"]


@pytest.mark.parametrize("paper", papers())
def test_each_published_value_names_one_cell_and_one_baseline(paper):
    values = Published.of(paper)
    cells = {
        name: _cells(make_design([f"experiment={name}"])) for name in {v.experiment for v in values}
    }
    for value in values:
        assert len(set(value.cells(cells[value.experiment]))) == 1 + bool(value.versus), value


@pytest.mark.parametrize(
    ("versus", "published", "tolerance", "ours", "verdict"),
    [
        ("", "31.0", "4%", "30.0 ± 0.0", "agrees"),
        ("", "31.0", "0.5", "30.0 ± 0.0", "differs"),
        ("", "31.0", "", "30.0 ± 0.0", "outside interval"),
        ("saving policy=b", "20.0", "10..26", "25.0 ± 0.0", "agrees"),
        ("excess policy=b", "25.0", "5", "-25.0 ± 0.0", "differs"),
    ],
)
def test_a_verdict_follows_from_the_tolerance(versus, published, tolerance, ours, verdict):
    means = {("a", 5, 1): 30, ("b", 5, 1): 40, ("a", 9, 1): 1, ("b", 9, 1): 2}
    rows, cells = with_cells(rows_of(means, common=0, noise=0))
    value = Published("", "", "policy=a scenario.vehicles=5", "cost", versus, published, tolerance)
    assert beside([value], cells, rows)["ours", "verdict"].row(0) == (ours, verdict)


def test_without_its_instance_zou2018_is_not_compared(folder, capsys):
    assert main(["reproduce", "zou2018"]) == 0
    out, err = capsys.readouterr()
    assert "zou2018 is not compared" in err
    assert (out, list(folder.iterdir())) == ("", [])


def test_another_instance_is_refused(data, folder, capsys):
    assert main(["reproduce", "zou2018", f"scenario.instance={data}/solomon/R101.txt"]) == 2
    assert "are for RC201" in capsys.readouterr().err


@pytest.mark.usefixtures("local_ray")
def test_a_quick_reproduction_shows_both_values_and_resumes(folder, capsys):
    command = ["reproduce", "yang2004", "--quick", "tracking.enabled=false", "replications=1"]
    assert main(command) == 0
    assert "0.213" in capsys.readouterr().out
    written = Path("results/reproduction/yang2004-quick.md").read_text(encoding="utf-8")
    assert main(command) == 0
    assert capsys.readouterr().err.count(", 0 to compute") == 2
    assert Path("results/reproduction/yang2004-quick.md").read_text(encoding="utf-8") == written
