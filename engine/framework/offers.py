"""What a method offers to the briefing. The briefing puts the offers of all analyses in the order of their topics."""

from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Literal


class Topic(IntEnum):
    FORECAST = auto()
    SURPRISES = auto()
    CHANGES = auto()
    ASSUMPTIONS = auto()
    JUDGEMENT = auto()
    NOWCAST = auto()
    OUTSIDE_FORECASTS = auto()
    CONTRIBUTIONS = auto()
    CORE = auto()
    SCENARIOS = auto()
    BACKGROUND = auto()
    PUBLISHED_RECORD = auto()
    TRACK_RECORD = auto()


@dataclass(frozen=True)
class Offer:
    topic: Topic
    panel: str | None = None  # its key; by default the result's first. A panel that is missing or empty is passed over.
    part: Literal["charts", "table"] = "charts"
