"""Importing what a calculation will need, in time that a process would otherwise spend waiting."""

import gc
from collections.abc import Callable
from importlib import import_module

from xvareg.imports import importing

MODULES = (
    *("xvareg.runs.jobs", "kombu.transport.sqlalchemy", "scipy.special", "QuantLib", "scipy.optimize"),
    *("calculations.pricing.handover", "calculations.simulation.simulator"),
)


@importing()
def warm_up(*, until: Callable[[], bool] = lambda: False) -> None:
    """Django must be configured. The database is not touched."""
    for module in MODULES:
        if until():
            return
        import_module(module)


def warm_up_reports() -> None:
    gc.collect()  # what checking the book left
    with importing():
        from reports import sections

        import_module("reports.pack.files")
        import_module("xvareg.filings.packs")
        for slug in sections.SLUGS:
            import_module(f"{sections.__name__}.{slug}")
