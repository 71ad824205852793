from tests.xvareg.team import team  # noqa: F401
