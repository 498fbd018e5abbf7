"""The command line. A command imports what it needs when it runs, so that help is instant."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib.metadata import version

from ...sim import InputError
from ..signals import sigterm_interrupts

FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141

_RUN_EXAMPLES = """examples:
  deadhead run
  deadhead run scenario=regions policy=my_my,ov_dec scenario.time_window_min=300,600 name=windows
  deadhead run scenario=trips scenario.file=orders.csv scenario.vehicles=10,20,40
  deadhead run experiment=yang2004/table2 replications=30

keys: experiment, scenario, scenario.*, policy, policy.*, seed, tie, replications, name, store,
  measure, metric, minimize, baseline, show, precision.*, search.*, runner.*, tracking.*
"""
_SEARCH_EXAMPLES = """examples:
  deadhead search experiment=examples/carrier/cheapest.yaml
  deadhead search scenario=regions 'scenario.vehicles=range(8,20)' 'search.require=on_time_pct>=99'
  deadhead search scenario=solomon policy=partial 'policy.threshold=interval(0,1)' search.budget=200

keys: those of run, and search.minimize, search.maximize, search.require, search.budget
"""
_HYDRAS_FLAGS = {
    "--config-name -cn": "name a file of your own as experiment=NAME or experiment=FILE.yaml",
    "--config-path -cp": "give a folder of your own YAML as --config-dir DIR",
    "--info -i --package -p": "use --cfg job, or deadhead list NAME",
}


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parse(list(sys.argv[1:] if arguments is None else arguments))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
            stream.reconfigure(errors="replace")  # its encoding may lack signs such as →
    with warnings.catch_warnings(), sigterm_interrupts():
        warnings.showwarning = lambda message, *_, **__: print(
            f"warning: {message}", file=sys.stderr
        )
        try:
            return int(options.handler(options))
        except KeyboardInterrupt:
            return INTERRUPTED
        except BrokenPipeError:  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return PIPE_CLOSED
        except ValueError as error:
            from ...analysis import StoreError

            if not isinstance(error, InputError | StoreError):
                raise
            print(f"deadhead: {error}", file=sys.stderr)
            return FAILED if isinstance(error.__cause__, OSError) else BAD_INPUT


def _run(options: argparse.Namespace) -> int:
    from ..design import make_design

    design = make_design(options.overrides, options.config_dir)
    if options.cfg:
        from .config import print_config

        return print_config(design)
    from .run import dry_run, run

    return dry_run(design) if options.dry_run else run(design)


def _search(options: argparse.Namespace) -> int:
    from ..design import Request
    from .search import search

    return search(Request(options.overrides, options.config_dir, default_experiment=None))


def _list(options: argparse.Namespace) -> int:
    from ...analysis.store import Store
    from ..design import Catalog
    from .listing import list_all, list_keys

    catalog = Catalog(options.config_dir)
    return (
        list_keys(options.name, catalog)
        if options.name
        else list_all(Store(options.store), catalog)
    )


def _ui(options: argparse.Namespace) -> int:
    from .ui import serve

    return serve(options.store, options.port)


def _report(options: argparse.Namespace) -> int:
    from .report import report

    minimize = options.minimize and options.minimize == "true"
    choices = options.metric, minimize, options.baseline, options.output, options.tracking_uri
    return report(options.name, options.store, *choices)


def _trace(options: argparse.Namespace) -> int:
    from .trace import trace

    window = options.start, options.end
    return trace(options.overrides, options.replication, options.config_dir, window, options.output)


def _reproduce(options: argparse.Namespace) -> int:
    from .reproduce import reproduce, show_evidence

    command = show_evidence if options.evidence else reproduce
    return command(options.overrides, options.quick)


def _export(options: argparse.Namespace) -> int:
    from .stores import export

    return export(options.name, options.file, options.store, options.timing, options.superseded)


def _merge(options: argparse.Namespace) -> int:
    from .stores import merge

    return merge(options.origin, options.destination)


def _remove(options: argparse.Namespace) -> int:
    from .stores import remove

    return remove(options.name, options.store, options.yes)


def _pack(options: argparse.Namespace) -> int:
    from .packs import pack

    return pack(options.name, options.file, options.store)


def _rerun(options: argparse.Namespace) -> int:
    from .packs import rerun

    return rerun(options.file, options.into, options.overrides, options.yes)


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="deadhead",
        description="Compare dispatching policies for dynamic vehicle routing by simulation.",
        epilog="Exit status: 0 done, 1 some replications failed, 2 bad input, 130 interrupted.",
    )
    parser.add_argument("--version", action="version", version=f"deadhead {version('deadhead')}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(
        name: str, handler: Callable[[argparse.Namespace], int], text: str, epilog: str = ""
    ) -> argparse.ArgumentParser:
        layout = argparse.RawDescriptionHelpFormatter
        command = commands.add_parser(
            name, help=text, description=text, epilog=epilog, formatter_class=layout
        )
        command.set_defaults(handler=handler)
        return command

    run = add("run", _run, "run a sweep, or what is missing of it", _RUN_EXAMPLES)
    run.add_argument("--dry-run", action="store_true", help="check and list the cells, and stop")
    run.add_argument("-m", "--multirun", action="store_true", help="accepted; every run is a sweep")
    run.add_argument(
        "--cfg", "-c", choices=["job"], help="print each cell's whole config, and stop"
    )
    run.add_argument("--resolve", action="store_true", help="accepted; ${...} is always filled in")
    search = add("search", _search, "find the best setting under conditions", _SEARCH_EXAMPLES)
    listing = add("list", _list, "list scenarios, policies, experiments and stored sweeps")
    listing.add_argument("name", nargs="?", help="a name, for its keys; or policies or experiments")
    report = add("report", _report, "print a sweep's tables, and write them with plots as HTML")
    report.add_argument("name", help="the sweep")
    report.add_argument("--metric", help="the metric to compare (default: the sweep's)")
    report.add_argument("--minimize", choices=["true", "false"], help="whether less is better")
    report.add_argument("--baseline", metavar="POLICY", help="what savings refer to")
    report.add_argument("-o", "--output", metavar="FILE", help="write the HTML file here")
    report.add_argument("--tracking-uri", metavar="URI", help="an MLflow server to attach it in")
    ui = add("ui", _ui, "serve the MLflow UI on a store")
    ui.add_argument("--port", type=int, default=5000, metavar="N", help="default: 5000")
    trace = add("trace", _trace, "run one replication in this process, and replay it")
    trace.add_argument("--replication", type=int, default=0, metavar="N", help="default: 0")
    trace.add_argument("--start", type=float, metavar="T", help="default: after the warm-up")
    trace.add_argument("--end", type=float, metavar="T", help="default: as much as a page holds")
    trace.add_argument(
        "-o", "--output", default="trace.html", metavar="FILE", help="default: trace.html"
    )
    reproduce = add("reproduce", _reproduce, "run a paper's designs beside its published values")
    reproduce.add_argument(
        "overrides", nargs="*", metavar="PAPER|KEY=VALUE", help="default: all five papers"
    )
    reproduce.add_argument("--quick", action="store_true", help="few and short replications")
    reproduce.add_argument(
        "--evidence", action="store_true", help="run the trials behind each cause of a difference"
    )
    export = add("export", _export, "write a sweep's rows as CSV, Parquet or xlsx")
    export.add_argument("name", help="the sweep")
    export.add_argument("file", help="its ending decides the format")
    export.add_argument("--timing", action="store_true", help="with the column cpu_s")
    export.add_argument("--superseded", action="store_true", help="with rows that are outdated")
    merge = add("merge", _merge, "copy all sweeps of one store into another")
    merge.add_argument("origin", metavar="FROM", help="a store, which is only read")
    merge.add_argument("destination", metavar="INTO", help="a store, which may be new")
    remove = add("remove", _remove, "delete a sweep from a store and its MLflow database")
    remove.add_argument("name", help="the sweep")
    remove.add_argument("-y", "--yes", action="store_true", help="do not ask")
    pack = add("pack", _pack, "write a sweep with its inputs and your code as one archive")
    pack.add_argument("name", help="the sweep")
    pack.add_argument("file", help="a zip archive")
    rerun = add("rerun", _rerun, "run a packed sweep in a new folder, and compare the rows")
    rerun.add_argument("file", help="what pack has written")
    rerun.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="runner.* and tracking.*")
    rerun.add_argument("--into", metavar="DIR", help="an empty folder (default: a new one here)")
    rerun.add_argument(
        "-y", "--yes", action="store_true", help="do not ask before running its code"
    )

    for command in (run, search, trace):
        command.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="Hydra overrides")
    for command in (run, search, trace, listing):
        command.add_argument("--config-dir", "-cd", metavar="DIR", help="a folder of your own YAML")
    for command in (run, search, reproduce):
        command.add_argument("--store", metavar="DIR", help="the same as store=DIR")
    for command in (listing, report, ui, export, remove, pack):
        command.add_argument("--store", default="results", metavar="DIR", help="default: results")

    # Overrides may stand on either side of a flag, which argparse does not allow for.
    options, rest = parser.parse_known_args(arguments or ["--help"])
    for flags, instead in _HYDRAS_FLAGS.items():
        for flag in {word.partition("=")[0] for word in rest} & set(flags.split()):
            parser.error(f"Hydra's {flag} does not apply here: {instead}")
    if rest and (not hasattr(options, "overrides") or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(word.partition('=')[0] for word in rest)}")
    if rest:
        options.overrides += rest
    if options.handler in (_run, _search, _reproduce) and options.store:
        options.overrides.insert(0, f"store={options.store}")
    return options
