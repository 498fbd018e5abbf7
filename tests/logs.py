"""Runs small trip logs, which are cases or text."""

import shlex
from pathlib import Path

import pytest
from commands import ROOT

from deadhead.runner import simulate
from deadhead.sim import InputError, InputFile
from deadhead.sim.truckload import Trips

CASES = ROOT / "tests/cases"
CLEAN = (CASES / "clean.csv").read_text()
HEADER, *ROWS = (line.split(",") for line in CLEAN.splitlines())
HOUR = "scenario.window_min=60"
PLACES = "origin_lat,origin_lon,destination_lat,destination_lon"


def path_of(log):
    """A case by its name, or a file with this text."""
    if "\n" in str(log):
        Path("log.csv").write_text(log, encoding="utf-8")
        return "log.csv"
    return CASES / log if (CASES / log).exists() else log


def run(log, *overrides):
    keys = "scenario=trips", "policy=append", "scenario.vehicles=1"
    return simulate(*keys, f"scenario.file={path_of(log)}", *overrides)


def scenario(log, **keys):
    return Trips(file=InputFile.read(path_of(log)), vehicles=1, **keys)


def refusal(log, *overrides):
    with pytest.raises(InputError) as caught:
        run(log, *overrides)
    return str(caught.value)


def pasted(message):
    return shlex.split(message.splitlines()[-1])
