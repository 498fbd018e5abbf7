"""The page that `reproduce` writes."""

from ..pages import Page
from .causes import KINDS
from .paper import Findings, tally, tally_by_cause

_RULES = (
    "A value agrees if ours differs by no more than the 95% sampling error of the difference, plus "
    "half the paper's last digit. It is close if ours is within 5% of it; for a share in per cent, "
    "within 2 points; for a saving or gain, the wider of the two. Otherwise it differs.",
    "A claim is a set of comparisons, paired by replication. It holds if each does at 95% "
    "confidence, and fails if one is refuted, allowing for their number. A claim about most cases "
    "goes by the majority. In a comparison, ~ means close, as for a value.",
    "Where a paper is silent, our reading was chosen with its tables in view, so agreement is not "
    "independent confirmation. The bars in figures, and ±, are 95% intervals.",
)


def reproduction_page(findings: list[Findings], warning: str = "") -> str:
    page = Page("The papers, reproduced")
    if warning:
        page.text(warning, "warning")
    page.table(tally(findings))
    for rule in _RULES:
        page.text(rule)
    page.heading("Why values differ")
    page.table(tally_by_cause(findings).rename(KINDS))
    page.text("The command deadhead reproduce --evidence runs the trials behind each cause.")
    for one in findings:
        paper = one.paper
        page.heading(paper.name)
        page.text(f"{paper.citation}. {paper.note}")
        page.table(one.claims)
        if one.causes.height:
            page.table(one.causes)
        page.table(one.values, folded_under=f"The {one.values.height} published values")
        page.downloads(one.values, f"{paper.name}-values")
        page.downloads(one.claims, f"{paper.name}-claims")
        for figure in paper.figures:
            page.figure(figure.draw(one.runs[figure.experiment]), figure.caption)
    return page.html()
