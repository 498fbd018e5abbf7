"""Every policy and scenario gives the numbers and records that it gave when released."""

import math

import pytest
import release
import yaml

OLDEST, LATEST = (
    release.read(release.PROMISES / name / "results.json") for name in release.RELEASES
)
# Runs whose results have changed on purpose. Those of the oldest release were corrected in the
# next, which pins their new values. Those of the latest have their new values beside the reason.
CORRECTED_IN_LATEST = yaml.safe_load((release.PROMISES / "bc3ab93/corrected.yaml").read_text())
CORRECTED_SINCE = release.read(release.CORRECTED)


def assert_same(now, then):
    """There may be more values now."""
    before, after = (
        {name: math.nan if found[name] is None else found[name] for name in then}
        for found in (then, now)
    )
    assert after == pytest.approx(before, rel=1e-9, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("run", LATEST)
def test_a_short_run_gives_what_it_gave_when_released_and_passes_the_audit(run):
    one = release.short_run(run)
    one.audit()
    now, then = release.results_of(one), LATEST[run]
    for part, names in then.items():
        assert set(names) <= set(now[part]), part
        if part != "config":
            corrected = CORRECTED_SINCE.get(run, {})
            pinned = {name: corrected.get(f"{part}.{name}", names[name]) for name in names}
            assert_same(now[part], pinned)


@pytest.mark.parametrize("run", OLDEST)
def test_the_latest_release_holds_to_the_oldest(run):
    for part, names in OLDEST[run].items():
        assert set(names) <= set(LATEST[run][part]), part
    if run not in CORRECTED_IN_LATEST:
        assert_same(LATEST[run]["metrics"], OLDEST[run]["metrics"])
