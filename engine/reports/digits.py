"""Numbers as text, at full precision."""

import math

import numpy as np
import orjson


def as_digits(values: np.ndarray) -> list[str]:
    """What `str` gives for each, ten times as fast, and "" for NaN."""
    if not len(values):
        return []
    digits = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY).decode()[1:-1].split(",")
    if values.dtype.kind == "f":  # JSON has no NaN or infinity, and writes exponents in its own way.
        sizes = np.abs(values)
        is_usual = ((sizes > 1e-4) & (sizes < 1e6)) | (sizes == 0)
        for place in np.flatnonzero(~is_usual).tolist():
            digits[place] = "" if math.isnan(value := values[place]) else str(value)
    return digits
