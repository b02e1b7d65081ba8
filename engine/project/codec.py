"""Datasets and results as JSON, with their arrays as separate NumPy files. Nothing in them can run."""

import dataclasses
import io
from collections.abc import Callable, Mapping
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from engine import result
from engine.models import METHODS
from engine.series.periods import Calendar, Frequency
from engine.series.series import Series
from engine.settings import Settings
from engine.workbook.reader import Dataset

# These tags and the fields of these classes are part of the project format: add fields with defaults, rename none.
_RECORDS: dict[str, Any] = {
    "band": result.Band,
    "chart": result.Chart,
    "column": result.Column,
    "dataset": Dataset,
    "heat_map": result.HeatMap,
    "line": result.Line,
    "panel": result.Panel,
    "responses": result.Responses,
    "result": result.Result,
    "series": Series,
    "surface": result.Surface,
    "table": result.Table,
}
_ENUMS: dict[str, Any] = {"calendar": Calendar, "frequency": Frequency}
_TAGS = {kind: tag for tag, kind in (_RECORDS | _ENUMS).items()}
_METHOD_OF: dict[type, str] = {method.settings: name for name, method in METHODS.items()}


def encode(value: Any, store: Callable[[bytes], str]) -> Any:
    """`store` keeps an array's bytes and returns a name for them."""

    def walk(value: Any) -> Any:
        if isinstance(value, StrEnum):
            return {_TAGS[type(value)]: value.value}
        if isinstance(value, Settings):
            return {"settings": [_METHOD_OF.get(type(value)), value.to_keys(with_defaults=True)]}
        if dataclasses.is_dataclass(value):
            return {
                _TAGS[type(value)]: {
                    field.name: walk(getattr(value, field.name)) for field in dataclasses.fields(value)
                }
            }
        if isinstance(value, pd.DataFrame):
            numeric = {name: pd.api.types.is_numeric_dtype(value[name]) for name in value}
            return {
                "frame": {
                    name: walk(value[name].to_numpy()) if numeric[name] else value[name].tolist() for name in value
                }
            }
        if isinstance(value, np.ndarray):
            file = io.BytesIO()
            np.save(file, value, allow_pickle=False)
            return {"array": store(file.getvalue())}
        if isinstance(value, range):
            return {"range": [int(value.start), int(value.stop)]}
        if isinstance(value, Mapping):
            return {"pairs": [[walk(key), walk(item)] for key, item in value.items()]}
        if isinstance(value, tuple | list):
            return list(map(walk, value))
        return value.item() if isinstance(value, np.generic) else value

    return walk(value)


def decode(value: Any, fetch: Callable[[str], bytes]) -> Any:
    def walk(value: Any) -> Any:
        if isinstance(value, list):
            return tuple(map(walk, value))
        if not isinstance(value, dict):
            return value
        ((tag, body),) = value.items()
        if tag in _RECORDS:
            return _RECORDS[tag](**{name: walk(item) for name, item in body.items()})
        if tag == "settings":
            return (METHODS[body[0]].settings if body[0] else Settings).from_keys(body[1])
        if tag == "frame":
            return pd.DataFrame({name: walk(item) if isinstance(item, dict) else item for name, item in body.items()})
        if tag == "array":
            return np.load(io.BytesIO(fetch(body)), allow_pickle=False)
        if tag == "pairs":
            return dict(map(walk, body))
        return range(*body) if tag == "range" else _ENUMS[tag](body)

    return walk(value)
