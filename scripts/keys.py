"""Prints docs/reference/keys.md, with the meanings that `deadhead list NAME` gives."""

from collections import defaultdict

from deadhead.runner.commands.listing import described_keys
from deadhead.runner.design import Catalog

HEAD = """# Keys

These are the keys of the packaged scenarios and policies. `deadhead list NAME` shows the keys of
one scenario or policy with their defaults.

<!-- Made by: python scripts/keys.py > docs/reference/keys.md -->"""
MOST_NAMED = 4


def page() -> str:
    lines, catalog = [HEAD], Catalog()
    for group, title in (("scenario", "Scenarios"), ("policy", "Policies")):
        owners = defaultdict(list)
        for name in sorted(catalog.files(group)):
            for key, (_, text) in described_keys(catalog, group, name).items():
                owners[key.partition(".")[2], text].append(f"`{name}`")
        lines += ["", f"## {title}", "", f"| `{group}.` | Used by | Meaning |", "|---|---|---|"]
        for (key, text), names in sorted(owners.items()):
            more = " and others" if len(names) > MOST_NAMED else ""
            lines.append(f"| `{key}` | {', '.join(names[:MOST_NAMED])}{more} | {text} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(page())
