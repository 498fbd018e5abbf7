"""Runs the code blocks of the README and the manual, page by page, in an empty folder."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from commands import ROOT

from deadhead.runner.commands import cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FILE = re.compile(r"# ([\w/]+\.(?:py|yaml|csv))\n")
# The papers' designs and the default sweep take too long to run here.
LONG = re.compile(r"experiment=(?!windows)|^run$|scenario\.instance=")
INSTANCE = """RC201
VEHICLE
NUMBER CAPACITY
2 10
CUSTOMER
0 0 0 0 0 99 0
1 1 1 1 0 50 1
"""


def run_command(line, long_page):
    words = shlex.split(line, comments=True)[1:]
    if "scenario.instance=RC201.txt" in words:
        # It is public data that the user supplies. Any instance shows that the command is valid.
        Path("RC201.txt").write_text(INSTANCE)
    if words[0] in ("ui", "reproduce") or (words[0] == "report" and not Path("results").exists()):
        assert cli.parse_arguments(words)
        return
    if words[0] == "search":
        if LONG.search(" ".join(words)):
            assert cli.parse_arguments(words)
            return
        words += ["tracking.enabled=false"]
    if words[0] == "run":
        long = long_page or LONG.search(" ".join(words))
        words += ["--dry-run"] if long else ["replications=2", "tracking.enabled=false"]
    assert cli.main(words) == 0, line


@pytest.mark.usefixtures("local_ray", "folder")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_code_and_commands_of_a_page_run(page, request):
    shutil.copytree(ROOT / "examples", "examples")
    namespace = {"__name__": "__main__"}
    for language, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file := FILE.match(body):
            Path(file[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(file[1]).write_text(body[file.end() :], encoding="utf-8")
        elif language == "python":
            exec(compile(body, str(page), "exec"), namespace)
        elif language == "sh":
            if "waves/final" in body:
                Path("waves").symlink_to(request.getfixturevalue("data") / "waves")
            for line in body.replace("\\\n", " ").splitlines():
                if re.match(r"(\./)?deadhead ", line):
                    run_command(line, long_page=page.parent.name == "papers")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_of_a_page_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_links_to_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert not [page for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme]


@pytest.mark.parametrize(("name", "page"), [("reference", "names"), ("keys", "keys")])
def test_the_reference_is_made_from_todays_names_and_docstrings(name, page):
    made = runpy.run_path(str(ROOT / f"scripts/{name}.py"))["page"]()
    assert (ROOT / f"docs/reference/{page}.md").read_text(encoding="utf-8") == f"{made}\n"
