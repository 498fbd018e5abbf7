"""The papers' values, claims and figures, and ours beside them. No model or policy reads them."""

from .causes import KINDS, Cause
from .page import reproduction_page
from .paper import Findings, Paper, papers, tally, tally_by_cause
from .quantity import Runs
