"""The command line. A command imports what it needs when it runs, so that help is instant."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence

from ...sim import InputError
from ..signals import sigterm_interrupts
from .arguments import parse_arguments

FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse_arguments(list(sys.argv[1:] if arguments is None else arguments))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
            stream.reconfigure(errors="replace")  # its encoding may lack signs such as →
    with warnings.catch_warnings(), sigterm_interrupts():
        warnings.showwarning = lambda message, *_, **__: print(
            f"warning: {message}", file=sys.stderr
        )
        try:
            return _HANDLERS[options.command](options)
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
    if options.name:
        return list_keys(options.name, catalog)
    return list_all(Store(options.store), catalog)


def _ui(options: argparse.Namespace) -> int:
    from .ui import serve

    return serve(options.store, options.port)


def _report(options: argparse.Namespace) -> int:
    from .report import report

    minimize = None if options.minimize is None else options.minimize == "true"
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


_HANDLERS = {
    "run": _run,
    "search": _search,
    "list": _list,
    "report": _report,
    "ui": _ui,
    "trace": _trace,
    "reproduce": _reproduce,
    "export": _export,
    "merge": _merge,
    "remove": _remove,
    "pack": _pack,
    "rerun": _rerun,
}
