"""The package's version, its extras and its notebook."""

import json
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
import yaml
from commands import ROOT

import deadhead
from deadhead.runner.commands.cli import main

# Python refuses to import a module whose entry in `sys.modules` is None.
WITHOUT_EXTRAS = """
import sys
sys.modules["gymnasium"] = sys.modules["osmium"] = None
from deadhead.runner import make_env, simulate
try:
    make_env("scenario=regions")
except ModuleNotFoundError as error:
    print(error)
try:
    simulate("scenario=trips", f"scenario.file={sys.argv[1]}", "scenario.streets=town.osm")
except ValueError as error:
    print(error)
"""


def test_the_module_and_the_command_give_the_installed_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"deadhead {deadhead.__version__}\n"
    assert deadhead.__version__ == version("deadhead")


def test_the_citation_agrees_with_the_metadata():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    for key in ("version", "license", "authors"):
        assert citation[key] == project[key]


def test_every_file_of_the_package_goes_into_a_wheel():
    tools = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]
    for package, patterns in tools["setuptools"]["package-data"].items():
        top = ROOT / package.removeprefix("deadhead.")
        shipped = {file for pattern in ["*.py", *patterns] for file in top.glob(pattern)}
        files = {file for file in top.rglob("[!.]*.*") if "__pycache__" not in file.parts}
        assert files <= shipped


def test_a_missing_extra_is_named(folder):
    Path("town.osm").write_text('<?xml version="1.0"?>\n<osm version="0.6"></osm>')
    command = [sys.executable, "-c", WITHOUT_EXTRAS, ROOT / "examples/trips.csv"]
    gym, osm = subprocess.check_output(command, text=True).splitlines()
    assert "deadhead[gym]" in gym
    assert "deadhead[osm]" in osm


@pytest.mark.filterwarnings("ignore:A few replications")  # the notebook explains it
def test_the_notebook_has_no_outputs_and_goes_from_a_log_to_a_figure(folder):
    shutil.copytree(ROOT / "examples/carrier", "carrier")
    notebook = json.loads((ROOT / "examples/log_to_figure.ipynb").read_text(encoding="utf-8"))
    names = {"__name__": "__main__"}
    plt.switch_backend("agg")
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            assert (cell["outputs"], cell["execution_count"]) == ([], None)
            exec("".join(cell["source"]), names)
    plt.close(names["figure"])
    assert names["rows"].height == 3 * 2 * 20
    assert all(panel.has_data() for panel in names["figure"].axes)
    assert Path("log_to_figure.png").read_bytes().startswith(b"\x89PNG")
