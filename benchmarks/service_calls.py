"""Service calls in Vienna, against the published results from the same first routes.

    DEADHEAD_DATA=... python benchmarks/service_calls.py [RUNS]

`accept_priced` samples the calls to come, so each case is the mean of so many runs, by default 2.
"""

import os
import sys
from pathlib import Path

import polars as pl

from deadhead.runner import simulate


def play(data: Path, case: dict, policy: str, replication: int = 0) -> tuple[float, float]:
    """The share accepted, and the mean milliseconds of a decision."""
    one = simulate(
        "scenario=service_calls",
        f"scenario.streets={data}/vienna.d",
        f"scenario.instance={data}/requests/{case['instance']}.req",
        f"scenario.first_routes={data}/first_routes/{case['first_routes']}.csv",
        f"scenario.vehicles={case['vehicles']}",
        f"policy={policy}",
        replication=replication,
    )
    return one.metrics["accepted_pct"], one.timing["decision_ms_mean"]


def main(data: Path, runs: int) -> None:
    published = pl.read_csv(data / "published.csv", infer_schema_length=None)
    published = published.filter(pl.col("first_routes").str.ends_with(".pb"))
    published = published.with_columns(pct=100 * pl.col("accepted") / pl.col("of"))
    cases = published.pivot("method", index=["instance", "vehicles", "first_routes"], values="pct")
    rows = []
    for case in cases.iter_rows(named=True):
        greedy, _ = play(data, case, "accept_greedy")
        priced = [play(data, case, "accept_priced", run) for run in range(runs)]
        shares, times = zip(*priced, strict=True)
        own = {
            "accept_greedy": greedy,
            "accept_priced": sum(shares) / runs,
            "ms": sum(times) / runs,
        }
        theirs = {name: case[name] for name in ("greedy", "pfa", "spbp", "pbp")}
        rows.append({"rate": case["instance"].split("-")[1], **theirs, **own})
    table = pl.DataFrame(rows)
    by_rate = pl.concat([table, table.with_columns(rate=pl.lit("all"))]).group_by("rate")
    with pl.Config(float_precision=2, tbl_cols=-1, tbl_width_chars=120):
        print(by_rate.agg(pl.len(), pl.all().mean()).sort("rate"))
    lead = table["accept_priced"] - table["pbp"]
    error = lead.std() / len(lead) ** 0.5
    print(f"Ahead of pbp in {(lead > 0).sum()} of {len(lead)} cases; standard error {error:.2f}")
    gap = (table["accept_greedy"] - table["greedy"]).mean()
    print(f"accept_priced less pbp: {lead.mean():+.2f} points")
    print(f"accept_greedy less the published greedy: {gap:+.2f} points")
    print(f"A decision takes {table['ms'].max():.1f} ms in the slowest case.")


if __name__ == "__main__":
    main(Path(os.environ["DEADHEAD_DATA"], "vienna"), int(sys.argv[1]) if sys.argv[1:] else 2)
