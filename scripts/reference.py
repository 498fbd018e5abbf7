"""Prints docs/reference/names.md from the public names and their docstrings."""

import inspect
from importlib import import_module

MODULES = {
    "runner": "../tutorial.md#from-python",
    "analysis": "../guides/reanalysis.md",
    "policies": "../models/policies.md",
    "sim": "../guides/writing-a-scenario.md",
    "sim.truckload": "policy-interface.md",
    "sim.routing": "routing-policies.md",
}
HEAD = """# Python names

These are the public names; any other path is private. With the commands, the config keys and the
columns, they keep working in later releases. `help()` gives each one's whole docstring, and
`deadhead list NAME` the keys of a scenario or policy.

<!-- Made by: python scripts/reference.py > docs/reference/names.md -->"""
CONSTANTS = {"NONE": "On a board: no job, or no vehicle."}


def call(name: str, thing: object) -> str:
    """A function's name with its parameters, and the plain name of anything else."""
    if not inspect.isfunction(function := getattr(thing, "py_func", thing)):
        return name
    signature = inspect.signature(function)
    bare = [it.replace(annotation=it.empty) for it in signature.parameters.values()]
    return f"{name}{signature.replace(parameters=bare, return_annotation=signature.empty)}"


def summary(name: str, thing: object) -> str:
    text = CONSTANTS.get(name) or inspect.cleandoc(thing.__doc__ or "")
    if not text or text.startswith(f"{name}("):  # a dataclass's own
        raise SystemExit(f"{name} is public, and has no docstring")
    return " ".join(text.partition("\n\n")[0].split()).replace("|", "\\|")


def page() -> str:
    lines = [HEAD]
    for path, guide in MODULES.items():
        module = import_module(f"deadhead.{path}")
        lines += ["", f"## deadhead.{path}", "", f"[This page]({guide}) shows their use."]
        lines += ["", "| Name | What it is |", "|---|---|"]
        for name in module.__all__:
            thing = getattr(module, name)
            lines.append(f"| `{call(name, thing)}` | {summary(name, thing)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(page())
