from pathlib import Path

import pytest

from deadhead.analysis.published import Paper
from deadhead.runner.commands.cli import main
from deadhead.runner.commands.reproduce import _design


def test_without_its_instance_zou2018_is_not_compared(folder, capsys):
    assert main(["reproduce", "zou2018"]) == 0
    out, err = capsys.readouterr()
    assert "zou2018 is not compared" in err
    assert (out, list(folder.iterdir())) == ("", [])


def test_another_instance_is_refused(data, folder, capsys):
    assert main(["reproduce", "zou2018", f"scenario.instance={data}/solomon/R101.txt"]) == 2
    assert "are for RC201" in capsys.readouterr().err


@pytest.mark.parametrize("override", ["seed=1,2", "scenario.vehicles=3", "+policy=insert"])
def test_an_override_that_would_change_the_papers_cells_is_refused(override, folder, capsys):
    assert main(["reproduce", "yang2004", override]) == 2
    assert override.strip("+").partition("=")[0] in capsys.readouterr().err
    assert not list(folder.iterdir())


def test_the_design_of_mes2013_is_run_in_full():
    design = _design(Paper.named("mes2013"), "mes2013/design", [], quick=False)
    assert len(design.cells) == 168 - 21  # the default setting is in both of its halves


@pytest.mark.parametrize(("overrides", "count"), [([], 5), (["replications=20"], 20)])
def test_a_long_experiment_is_shortened_unless_replications_are_given(overrides, count):
    design = _design(Paper.named("mes2010"), "mes2010/table1", overrides, quick=False)
    assert design.settings.replications == count


@pytest.mark.usefixtures("local_ray")
@pytest.mark.slow
def test_a_quick_reproduction_shows_values_claims_and_figures_and_resumes(folder, capsys):
    command = ["reproduce", "yang2004", "--quick", "tracking.enabled=false", "replications=1"]
    assert main(command) == 0
    out = capsys.readouterr().out
    assert "0.213" in out
    assert "undecided   Re-optimisation costs less" in out  # one replication decides nothing
    page = Path("results/reproduction/yang2004-quick.html").read_text(encoding="utf-8")
    assert page.count("<figure>") == 3
    written = Path("results/reproduction/yang2004-quick.md").read_text(encoding="utf-8")
    assert main(command) == 0
    assert capsys.readouterr().err.count(", 0 to compute") == 6
    assert Path("results/reproduction/yang2004-quick.md").read_text(encoding="utf-8") == written
