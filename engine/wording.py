"""Messages name settings by their keys, as the analysis file does. People at the window know them by their labels."""

import re

from engine.series.recipe import Recipe
from engine.series.transforms import TRANSFORMS
from engine.settings import Settings
from engine.workbook.options import ReadOptions


def in_words(message: str, settings: Settings | None = None) -> str:
    options = [*Recipe.options(), *ReadOptions.options(), *(settings.options() if settings else ())]
    labels = {name: rule.words for name, rule in TRANSFORMS.items()} | {
        option.key: option.about.label for option in options
    }
    labels |= {
        option.key: " > ".join(filter(None, ["Data", option.about.group, option.about.label]))
        for option in Recipe.options()
        if not isinstance(settings, ReadOptions)
    }
    labels = {"start": "First period", "end": "Last period"} | labels
    for name in settings.series_names() if settings else ():
        labels.pop(name, None)  # A series may be called 'rate'.
    message = message.replace("'training' periods", "'training'")
    for option in options:
        message = message.replace(f"'{option.key}' ({option.about.label})", f"“{option.about.label}”")
        for value, words in (option.about.choices or {}).items():
            message = message.replace(f'{option.key} = "{value}"', f"“{option.about.label}”: {words}")
    return re.sub(r"'(\w+)'", lambda match: f"“{labels[match[1]]}”" if match[1] in labels else match[0], message)
