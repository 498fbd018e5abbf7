"""The arguments of each command, with their help texts."""

import argparse
import textwrap
from importlib.metadata import version

_RUN_EPILOG = """examples:
  deadhead run
  deadhead run scenario=regions policy=my_my,ov_dec scenario.time_window_min=300,600 name=windows
  deadhead run scenario=trips scenario.file=orders.csv scenario.vehicles=10,20,40
  deadhead run experiment=yang2004/table2 replications=30

keys:
  experiment                  a YAML file that sets any of the other keys
  scenario, scenario.*        what is simulated; `deadhead list NAME` shows its keys
  policy, policy.*            who decides; `deadhead list NAME` shows its keys
  tie                         factors whose levels go together and are not crossed
  seed, replications          the random numbers, and the replications of each cell
  precision.*                 add replications until the intervals are narrow enough
  name, store                 the sweep's name, and the folder that keeps its results
  metric, minimize, baseline  what is compared, whether less is better, and with which policy
  measure, show               your own metrics, and further metrics for the table
  search.*                    an aim and conditions, by which the best cell is chosen
  runner.*, tracking.*        where the sweep runs, and where it is logged to MLflow
"""
_SEARCH_EPILOG = """examples:
  deadhead search experiment=examples/carrier/question.yaml
  deadhead search scenario=regions 'scenario.vehicles=range(8,20)' 'search.require=on_time_pct>=99'
  deadhead search scenario=solomon policy=partial 'policy.threshold=interval(0,1)' search.budget=200

keys, beside those of `deadhead run`:
  search.minimize, search.maximize  the aim, which is a metric or a numeric key
  search.require                    conditions on the means of metrics
  search.budget                     the most replications that the search may run
"""
_EXIT_STATUS = (
    "The exit status is 0 on success, 1 if replications or the command failed, 2 for bad input, "
    "and 130 after an interruption."
)
_ADVICE_ON_HYDRAS_FLAGS = {
    "--config-name -cn": "name a file of your own as experiment=NAME or experiment=FILE.yaml",
    "--config-path -cp": "give a folder of your own YAML as --config-dir DIR",
    "--info -i --package -p": "use --cfg job, or deadhead list NAME",
}
_SWEEP = "the name of a stored sweep"


def parse_arguments(arguments: list[str]) -> argparse.Namespace:
    """Read a command line. The command's name is in the attribute `command`."""
    parser = _parser()
    # Overrides may stand on either side of a flag, which argparse does not allow for.
    options, rest = parser.parse_known_args(arguments or ["--help"])
    unknown = [word.partition("=")[0] for word in rest]
    for flags, advice in _ADVICE_ON_HYDRAS_FLAGS.items():
        if used := set(unknown) & set(flags.split()):
            parser.error(f"Hydra's {min(used)} does not apply here: {advice}")
    if rest:
        if not hasattr(options, "overrides") or any(word.startswith("-") for word in rest):
            parser.error(f"unrecognized arguments: {' '.join(unknown)}")
        options.overrides += rest
    if options.command in ("run", "search", "reproduce") and options.store:
        options.overrides.insert(0, f"store={options.store}")
    return options


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="deadhead",
        description="Compare dispatching policies for dynamic vehicle routing by simulation.",
        epilog=_EXIT_STATUS,
    )
    parser.add_argument("--version", action="version", version=f"deadhead {version('deadhead')}")
    commands = parser.add_subparsers(
        title="commands", dest="command", metavar="COMMAND", required=True
    )
    for name, (summary, add_arguments) in _COMMANDS.items():
        add_arguments(
            commands.add_parser(
                name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter
            )
        )
    return parser


def _run(parser: argparse.ArgumentParser) -> None:
    _describe(
        parser,
        "Simulate every combination of the levels that you give, store the results and print a "
        "comparison. Replications that are already stored are not run again.",
    )
    parser.epilog = _RUN_EPILOG
    _add_overrides(parser)
    _add_config_dir(parser)
    _add_switch(parser, "--dry-run", text="check and list the cells without running them")
    parser.add_argument(
        "--cfg", "-c", choices=["job"], help="print all keys of each cell without running it"
    )
    _add_switch(parser, "-m", "--multirun", text="Hydra's flag; every run is a sweep without it")
    _add_switch(parser, "--resolve", text="Hydra's flag; ${...} is filled in without it")
    _add_store_override(parser)


def _search(parser: argparse.ArgumentParser) -> None:
    _describe(
        parser,
        "Look for the best setting that meets your conditions, and confirm it on fresh "
        "replications. A search does not run every combination, so its keys can have many levels "
        "or be intervals.",
    )
    parser.epilog = _SEARCH_EPILOG
    _add_overrides(parser)
    _add_config_dir(parser)
    _add_store_override(parser)


def _list(parser: argparse.ArgumentParser) -> None:
    _describe(parser, "List the scenarios, policies, experiments and stored sweeps.")
    parser.add_argument(
        "name",
        nargs="?",
        help="a scenario, policy or experiment, to see its keys; or the word scenarios, policies "
        "or experiments, to see a line on each",
    )
    _add_config_dir(parser)
    _add_store(parser)


def _report(parser: argparse.ArgumentParser) -> None:
    _describe(parser, "Print the comparison of a stored sweep, and write it with plots as HTML.")
    parser.add_argument("name", help=_SWEEP)
    parser.add_argument("--metric", help="the metric to compare (default: the sweep's main metric)")
    parser.add_argument(
        "--minimize", choices=["true", "false"], help="whether less of the metric is better"
    )
    parser.add_argument("--baseline", metavar="POLICY", help="the policy that savings refer to")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="the HTML file (default: in the sweep's folder)"
    )
    parser.add_argument(
        "--tracking-uri", metavar="URI", help="an MLflow server that gets a copy of the report"
    )
    _add_store(parser)


def _ui(parser: argparse.ArgumentParser) -> None:
    _describe(parser, "Start MLflow's web pages for the sweeps of a store, on this machine only.")
    parser.add_argument(
        "--port", type=int, default=5000, metavar="N", help="the port to listen on (default: 5000)"
    )
    _add_store(parser)


def _trace(parser: argparse.ArgumentParser) -> None:
    _describe(
        parser,
        "Run one replication of one cell in this process, where a debugger can follow it. Then "
        "audit the run, and write a web page that replays it.",
    )
    _add_overrides(parser)
    parser.add_argument(
        "--replication", type=int, default=0, metavar="N", help="its number (default: 0)"
    )
    parser.add_argument(
        "--start", type=float, metavar="T", help="when the replay starts (default: after warm-up)"
    )
    parser.add_argument(
        "--end", type=float, metavar="T", help="when it ends (default: when the page is full)"
    )
    parser.add_argument(
        "-o",
        "--output",
        default="trace.html",
        metavar="FILE",
        help="the page (default: trace.html)",
    )
    _add_config_dir(parser)


def _reproduce(parser: argparse.ArgumentParser) -> None:
    _describe(parser, "Run a paper's experiments, and compare the results with the published ones.")
    parser.add_argument(
        "overrides",
        nargs="*",
        metavar="PAPER|KEY=VALUE",
        help="the papers (default: all five), and keys as for `deadhead run`",
    )
    _add_switch(parser, "--quick", text="run few and short replications, for a first look")
    _add_switch(parser, "--evidence", text="run the trials behind each cause of a difference")
    _add_store_override(parser)


def _export(parser: argparse.ArgumentParser) -> None:
    _describe(parser, "Write the results of a sweep to a file, with a row for each replication.")
    parser.add_argument("name", help=_SWEEP)
    parser.add_argument("file", help="the file to write, which ends in .csv, .parquet or .xlsx")
    _add_switch(parser, "--timing", text="include the measured times, such as cpu_s")
    _add_switch(parser, "--superseded", text="include rows from earlier code or input files")
    _add_store(parser)


def _merge(parser: argparse.ArgumentParser) -> None:
    _describe(parser, "Copy all sweeps of one store into another.")
    parser.add_argument("origin", metavar="FROM", help="the store to copy from; it is not changed")
    parser.add_argument("destination", metavar="INTO", help="the store to copy into; it may be new")


def _remove(parser: argparse.ArgumentParser) -> None:
    _describe(parser, "Delete a sweep from a store and from the store's MLflow database.")
    parser.add_argument("name", help=_SWEEP)
    _add_switch(parser, "-y", "--yes", text="do not ask before deleting")
    _add_store(parser)


def _pack(parser: argparse.ArgumentParser) -> None:
    _describe(
        parser,
        "Write one archive with the results of a sweep, its input files and your code. "
        "`deadhead rerun` runs such an archive again.",
    )
    parser.add_argument("name", help=_SWEEP)
    parser.add_argument("file", help="the zip archive to write")
    _add_store(parser)


def _rerun(parser: argparse.ArgumentParser) -> None:
    _describe(
        parser,
        "Unpack an archive, run its sweep again and compare the results with the packed ones. "
        "The code in the archive runs with your rights.",
    )
    parser.add_argument("file", help="an archive that `deadhead pack` has written")
    parser.add_argument(
        "overrides", nargs="*", metavar="KEY=VALUE", help="only the keys runner.* and tracking.*"
    )
    parser.add_argument(
        "--into", metavar="DIR", help="an empty folder to unpack into (default: a new one here)"
    )
    _add_switch(parser, "-y", "--yes", text="do not ask before running the archive's code")


def _describe(parser: argparse.ArgumentParser, text: str) -> None:
    """The formatter that keeps the lines of the examples does not wrap the description."""
    parser.description = textwrap.fill(text, 78)


def _add_switch(parser: argparse.ArgumentParser, *flags: str, text: str) -> None:
    parser.add_argument(*flags, action="store_true", help=text)


def _add_overrides(parser: argparse.ArgumentParser) -> None:
    text = "a key and its value, in Hydra's syntax; in a sweep, a,b,c gives several levels"
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help=text)


def _add_config_dir(parser: argparse.ArgumentParser) -> None:
    text = "a folder with YAML files of your own, in scenario/, policy/ and experiment/"
    parser.add_argument("--config-dir", "-cd", metavar="DIR", help=text)


def _add_store(parser: argparse.ArgumentParser) -> None:
    text = "the folder that holds the sweeps (default: results)"
    parser.add_argument("--store", default="results", metavar="DIR", help=text)


def _add_store_override(parser: argparse.ArgumentParser) -> None:
    text = "the folder that keeps the results; the same as store=DIR"
    parser.add_argument("--store", metavar="DIR", help=text)


_COMMANDS = {
    "run": ("run a sweep and compare its policies", _run),
    "search": ("find the best setting that meets your conditions", _search),
    "list": ("list scenarios, policies, experiments and stored sweeps", _list),
    "report": ("write the tables and plots of a sweep as HTML", _report),
    "ui": ("browse the stored sweeps in MLflow", _ui),
    "trace": ("run one replication, audit it and replay it", _trace),
    "reproduce": ("compare our results with those of a paper", _reproduce),
    "export": ("write the results of a sweep as CSV, Parquet or xlsx", _export),
    "merge": ("copy all sweeps of one store into another", _merge),
    "remove": ("delete a sweep", _remove),
    "pack": ("write a sweep, its inputs and your code as one archive", _pack),
    "rerun": ("run a packed sweep again and compare the results", _rerun),
}
