"""`deadhead trace`, which runs one replication, audits it and writes a replay."""

import math
from pathlib import Path

from ...analysis.store import write_atomically
from ...sim import InputError
from ..api import simulate
from ..console import err, out


def trace(
    overrides: list[str],
    replication: int,
    config_dir: str | None,
    window: tuple[float | None, float | None],
    output: str,
) -> int:
    """Run the command. An exception in a policy is not caught, so that a debugger finds it."""
    start, end = window
    if not -math.inf < (start or 0) < (1e300 if end is None else end) < math.inf:
        raise InputError(f"--end must be a time after --start, not {end} and {start or 0}")
    if Path(output).is_dir():
        raise InputError(f"--output must be a file, and {output} is a folder")
    one = simulate(*overrides, replication=replication, config_dir=config_dir)
    names = [str(one.config[key]) for key in ("policy", "scenario") if one.config.get(key)]
    names = names[-1:] if one.policy is None else names
    title = f"{' in '.join(names)}, replication {replication}"
    if one.auditable:
        one.audit()
    found = "the audit finds it feasible and correctly priced" if one.auditable else None
    out.print(f"{title}: {found or 'not checked, as the scenario has no audit'}.")
    width = max(map(len, one.metrics), default=0)
    for name, value in one.metrics.items():
        if not math.isnan(value):
            out.print(f"  {name:{width}}  {value:.6g}")

    from ...analysis.pages import empty_window, trace_page, why_no_replay

    page = trace_page(title, one.config, one.metrics, one.tables, window, one.streets, one.world)
    write_atomically(Path(output), page.encode())
    reason = why_no_replay(one.tables)
    if not reason and (warning := empty_window(one.tables, window)):
        err.print(f"warning: {warning}")
    out.print(f"{reason}\nResults:" if reason else "Replay:", Path(output).resolve().as_uri())
    return 0
