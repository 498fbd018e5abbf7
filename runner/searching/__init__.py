"""Finds the best setting in a space, by a series of small sweeps."""

from .steps import SearchResult, run_search
