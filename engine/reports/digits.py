"""Numbers as text, at full precision."""

import numpy as np
import orjson


def finite_digits(values: np.ndarray) -> list[str]:
    """Write the shortest text that gives each number back, or "" if it is not finite. `str` is ten times slower."""
    written = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)
    return written.decode()[1:-1].replace("null", "").split(",") if len(values) else []


def as_python_writes(values: np.ndarray) -> list[str]:
    """Write each number as `str` does, with its infinities and its exponents. NaN is "" all the same."""
    digits = finite_digits(values)
    if values.dtype.kind == "f":
        sizes = np.abs(values)
        for place in np.flatnonzero(((sizes > 0) & (sizes <= 1e-4)) | (sizes >= 1e6)).tolist():
            digits[place] = str(values[place])
    return digits
