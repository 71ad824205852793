"""Values as JSON can hold them, for the API and for the outcomes of jobs."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import date, datetime
from enum import Enum
from typing import Any

import numpy as np
import pandas as pd

from calculations.catalog.schema import Field
from calculations.core.findings import Finding

_FOR_TRANSLATION = {(Finding, "arguments"), (Field, "worded"), (Field, "among")}


def plain(value: Any) -> Any:
    """The value as JSON can hold it. A blank or infinite number is null, and a phrase is written as its English."""
    if isinstance(value, pd.DataFrame):
        return [plain(row) for row in value.to_dict("records")]
    if is_dataclass(value):
        names = (field.name for field in fields(value) if (type(value), field.name) not in _FOR_TRANSLATION)
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return [plain(item) for item in value]
    return _scalar(value)


def _scalar(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, Enum):
        return value.value
    if pd.isna(value) or (isinstance(value, float) and not math.isfinite(value)):
        return None
    if isinstance(value, datetime) and value.tzinfo is None:
        return value.date().isoformat()
    return value.isoformat() if isinstance(value, date) else value
