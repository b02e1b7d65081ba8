"""A project beside its earlier rounds: what changed, and how its published forecasts have done."""

from dataclasses import replace

from engine.progress import Progress
from engine.project.changes import describe_changes
from engine.project.own_record import own_record
from engine.project.project import CHANGES, OWN_RECORD, Project


def reviewed(project: Project, progress: Progress | None = None) -> Project:
    """Add the reviews of those analyses that are up to date."""
    if project.is_reviewed:
        return project
    reviews = {}
    if earlier := project.round_to_compare:
        reviews[CHANGES] = describe_changes(earlier, project, progress or Progress())
    if record := own_record(project):
        reviews[OWN_RECORD] = record
    return replace(project, reviews=reviews, reviewed_for=project.review_fingerprint())
