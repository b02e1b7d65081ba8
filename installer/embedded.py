"""What a wheel has compiled into it, by its own bill of materials (CycloneDX, in `.dist-info/sboms`)."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import Distribution
from typing import Any


@dataclass(frozen=True)
class Part:
    name: str  # with its version
    licence: str
    authors: str
    source: str

    def __str__(self) -> str:
        return "\n    ".join(filter(None, [f"{self.name}: {self.licence}", self.authors, self.source]))


def embedded_parts(package: Distribution) -> list[Part]:
    """Not the tools that built it, which a bill marks as excluded, or lists without a licence."""
    parts = {
        _part(component)
        for file in package.files or ()
        if file.parent.name == "sboms" and file.suffix == ".json"
        for component in _components(json.loads(file.read_text("utf-8")))
        if component.get("scope") != "excluded" and component.get("licenses")
    }
    return sorted(parts, key=lambda part: str(part).lower())


def _components(holder: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for component in holder.get("components", ()):
        yield component
        yield from _components(component)


def _part(component: dict[str, Any]) -> Part:
    terms = (
        one.get("expression") or one["license"].get("id") or one["license"]["name"] for one in component["licenses"]
    )
    places = {one["type"]: one["url"] for one in component.get("externalReferences", ())}
    return Part(
        f"{component['name']} {component.get('version', '')}".strip(),
        ", ".join(" ".join(one.split()) for one in terms),
        component.get("copyright") or component.get("author", ""),
        places.get("vcs") or places.get("website", ""),
    )
