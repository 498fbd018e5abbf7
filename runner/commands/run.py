"""`deadhead run`, which runs a sweep and prints its comparison."""

from ...analysis import LOAD_METRICS, config_frame, factors, show
from ...analysis.pages import (
    Overview,
    answer_legend,
    answer_sentences,
    answer_table,
    answer_warnings,
    overview,
)
from ...analysis.statistics import Answer
from ...analysis.store import Store
from ..console import INTERRUPTED, command, err, out, plural, print_prose, print_table
from ..design import Design, Settings
from ..execution import SweepResult, run_sweep

_MOST_LINES, _MOST_SETTINGS, MOST_METRICS = 100, 10, 6


def run(design: Design) -> int:
    try:
        result = run_sweep(design, lambda result: _print_summary(design, result))
    except KeyboardInterrupt:
        err.print(INTERRUPTED)
        raise
    settings = design.settings
    store = [] if settings.store == Settings.store else ["--store", settings.store]
    if result.state.sweep.parts():
        out.print(f"\nReport with plots:  {command('report', settings.name, *store)}")
        if settings.tracking.uri is None:
            out.print(f"Browse in MLflow:   {command('ui', *store)}")
        out.print(
            f"Reanalyse:          deadhead.analysis.load({settings.name!r}, {settings.store!r})"
        )
    for line in result.tally:
        err.print(line, style="red")
    return 1 if result.failures else 0


def dry_run(design: Design) -> int:
    Store(design.settings.store)  # a dry run refuses the same stores as a real one
    cells = config_frame({cell.id: cell.config for cell in design.cells})
    names = factors(cells)
    for note in (*design.remarks, *design.account):
        err.print(note)
    lines = [names, *([show(value) or "-" for value in row] for row in cells[names].iter_rows())]
    # Plain text: rich takes longer to lay out 10,000 lines than the design takes to expand.
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print("\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines))
    settings = design.settings
    each = plural(settings.replications, "replication")
    if settings.precision.wanted:
        each += " or more"
    total = len(design.cells) * settings.replications
    out.print(f"\n{plural(len(design.cells), 'cell')} × {each} = {total:,}. Nothing was run.")
    return 0


def _print_summary(design: Design, result: SweepResult) -> None:
    headline = design.headline or result.state.metrics()[:MOST_METRICS]
    rows = result.state.rows([*headline, *LOAD_METRICS])
    if rows.is_empty():
        return
    out.print()
    print_overview(overview(rows, headline, design.settings.baseline, result.state.wanted))
    if design.question:
        print_answer(Answer(design.question, result.rows()))


def print_answer(answer: Answer) -> None:
    if answer.is_search:
        table = answer_table(answer)
        out.print()
        print_table(table.head(_MOST_SETTINGS), len(answer.keys))
        if table.height > _MOST_SETTINGS:
            out.print(f"… and {table.height - _MOST_SETTINGS:,} more")
        print_prose("\n".join(["", *answer_legend(answer)]), style="dim")
    first, *rest = answer_sentences(answer)
    print_prose(f"\n{first}", style="bold")
    for sentence in rest:
        print_prose(sentence)
    for warning in answer_warnings(answer):
        print_prose(warning, style="yellow")


def print_overview(summary: Overview) -> None:
    shown = summary.shortened(_MOST_LINES)
    print_table(shown.table, shown.factor_count, shown.groups)
    if more := summary.table.height - shown.table.height:
        out.print(f"… and {more:,} more, with lower ranks or later conditions. The report has all.")
    print_prose("\n".join(["", *summary.legend]), style="dim")
    for note in summary.notes:
        print_prose(note, style="yellow")
