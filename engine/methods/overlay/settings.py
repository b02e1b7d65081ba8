"""Settings of an overlay of two analyses."""

from dataclasses import dataclass

from engine.framework.method import Method, MethodSettings
from engine.settings import setting


@dataclass(frozen=True, kw_only=True)
class OverlaySettings(MethodSettings):
    first: str = setting("", "This analysis", "The baseline.", role="analysis")
    second: str = setting("", "Beside this one", "Differences are this one less the baseline.", role="analysis")


OVERLAY = Method(
    "overlay",
    "Two analyses overlaid",
    "Lay one analysis over another, with a table of their differences.",
    OverlaySettings,
    "engine.methods.overlay.analysis",
    question="How do two of my analyses differ?",
)
