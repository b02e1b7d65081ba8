"""The sentence on how far the anchor has drawn a forecast. The projection says it too."""

from engine.forecasting.settings import USUAL_RATE
from engine.results.forecast import Forecast, Pull


def anchor_finding(forecast: Forecast, unanchored: float) -> list[str]:
    """Say how far the last figure was drawn, and towards what. `unanchored` is that figure without the pull."""
    if not (pull := forecast.pull):
        return []
    last = forecast.coming[-1]
    moved = round(forecast.headline().at(last), 2) - round(unanchored, 2)
    when = forecast.history.frequency.label(last)
    effect = (
        f"That {'raises' if moved > 0 else 'lowers'} the figure for {when} by {abs(moved):,.2f} points, from "
        f"{unanchored:z,.2f}%."
        if round(moved, 2)
        else f"That leaves the figure for {when} as it is."
    )
    if abs(unanchored + moved - pull.anchor) > abs(unanchored - pull.anchor) + 0.1:
        effect += (
            " The pull is sized before any costs, assumptions and judgement, and so leaves the figure further off."
        )
    limit = "" if pull.target is None else " So the path is no evidence that the target will be met."
    return [f"The model draws the path towards {_anchor_in_words(pull)}. {effect}{limit}"]


def _anchor_in_words(pull: Pull) -> str:
    anchor, recent = f"{pull.anchor:z,.1f}%", f"{pull.recent:z,.1f}%"
    held = ", and keeps it from rising again after the high inflation that has ended" * pull.is_held_down
    if pull.target is not None and abs(pull.anchor - pull.target) < 0.05:
        return f"the target of {pull.target:g}%{held}"
    if anchor == recent:
        return f"{anchor} a year, the usual rate of the last three years{held}"
    goal = f"the {USUAL_RATE:g}% that is common worldwide" if pull.target is None else f"the target of {pull.target:g}%"
    return f"{anchor} a year, a limited step from the last three years' usual {recent} towards {goal}{held}"
