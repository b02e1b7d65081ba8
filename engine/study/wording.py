"""A message as people at the window read it: with each setting called by its label."""

from engine.framework.method import MethodSettings
from engine.messages import Key, worded
from engine.reading.options import ReadOptions
from engine.series.recipe import Recipe
from engine.settings import Settings


def in_words(message: str, settings: Settings | None = None) -> str:
    """Word a message as the window does, with labels in place of keys.

    `settings` are those of the analysis that the message is about.
    """
    holders = {"analysis": type(settings) if settings else MethodSettings, "series": Recipe, "data": ReadOptions}
    return worded(message, lambda key: _label(key, holders[key.of]))


def _label(key: Key, holder: type[Settings]) -> str:
    option = holder.option(key.name)
    if key.label or not option:
        return f"“{key.label}”" if key.label else str(key)
    about = option.about
    way = ["Data", about.group, about.label] if holder is Recipe else [about.label]
    label = f"“{' > '.join(filter(None, way))}”"
    return f"{label}: {about.choices[key.value]}" if key.value and about.choices else label
