import gc

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=15, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

gc.set_threshold(50_000)  # as the command line does


def pytest_collection_modifyitems(items):
    """Those that start processes go first, the demo before all, so that no core is left with a long test at the end."""
    items.sort(key=lambda item: (item.path.name != "test_demo.py", item.path.parent.name != "operations"))


def pytest_collection_finish():
    gc.freeze()  # or every full collection walks all the modules and tests
