"""Every policy and scenario gives the numbers and columns that it gave when released."""

import json
import math
from pathlib import Path

import pytest
import release
import yaml

RESULTS = json.loads((Path(__file__).with_name("bc3ab93") / "results.json").read_text())
# The runs whose result has changed on purpose, each with the reason.
CORRECTED = {
    run: reason
    for path in Path(__file__).parent.glob("bc3ab93/corrected_*.yaml")
    for run, reason in (yaml.safe_load(path.read_text()) or {}).items()
}


@pytest.mark.parametrize("run", RESULTS)
def test_a_short_run_gives_what_it_gave_when_released(run):
    then, now = RESULTS[run], release.short_run(*run.split())
    for columns in then:
        assert set(then[columns]) <= set(now[columns]), columns
    before, after = (
        {name: math.nan if found[name] is None else found[name] for name in then["metrics"]}
        for found in (then["metrics"], now["metrics"])
    )
    if run in CORRECTED:
        assert after != pytest.approx(before, rel=1e-9, nan_ok=True)
    else:
        assert after == pytest.approx(before, rel=1e-9, nan_ok=True)
