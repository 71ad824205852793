"""Importing what a calculation will need, in time that a process would otherwise spend waiting."""

from collections.abc import Callable
from importlib import import_module

MODULES = ("xvareg.runs.jobs", "kombu.transport.sqlalchemy", "scipy.special", "QuantLib", "scipy.optimize")


def warm_up(*, until: Callable[[], bool] = lambda: False) -> None:
    """Django must be configured. The database is not touched."""
    for module in MODULES:
        if until():
            return
        import_module(module)


def warm_up_reports() -> None:
    from reports import sections

    for module in ("reports.pack.files", "xvareg.filings.packs", *(f"{sections.__name__}.{s}" for s in sections.SLUGS)):
        import_module(module)
