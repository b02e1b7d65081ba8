"""What the forecast that a bank publishes puts in the briefing."""

from engine.framework.offers import Offer, Topic
from engine.results.result import SUMMARY, Result

HEADINGS = {SUMMARY: "The forecast", "indicators": "The nowcast", "forecasts": "The model's track record"}


def forecast_offers(result: Result, leads: bool) -> list[Offer]:
    if not leads:
        return []
    return [
        Offer(Topic.FORECAST),
        Offer(Topic.FORECAST, part="table"),
        Offer(Topic.JUDGEMENT, "judgement", "table"),
        Offer(Topic.NOWCAST, "indicators", "table"),
        Offer(Topic.OUTSIDE_FORECASTS, "outside_forecasts"),
        Offer(Topic.TRACK_RECORD, "forecasts"),
    ]
