"""A laboratory for dynamic vehicle routing.

`deadhead.runner` runs simulations, and `deadhead.analysis` compares their results. The scenarios
are in `deadhead.sim`, and the policies are in `deadhead.policies`.
"""

__version__: str


def __getattr__(name: str) -> str:
    """Look up the installed version when it is asked for, which keeps the import quick."""
    if name == "__version__":
        from importlib.metadata import PackageNotFoundError, version

        try:
            return version("deadhead")
        except PackageNotFoundError:  # a cluster's worker has only a copy of the files
            pass
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
