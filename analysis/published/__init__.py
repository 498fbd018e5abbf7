"""The papers' values, claims and figures, and ours beside them. No model or policy reads them."""

from .page import reproduction_page
from .paper import Findings, Paper, papers, tally
