"""Running an analysis file or a project from start to finish, unattended."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from engine.errors import InputError
from engine.files import refuse_to_overwrite, same_file
from engine.progress import Progress
from engine.project import storage
from engine.project.project import Project
from engine.project.refresh import blind_spots, refresh
from engine.reports.csv_tables import write_tables
from engine.reports.workbook import write_report
from engine.study.analysis_file import load_study
from engine.study.study import MAIN, Source, Study

File = str | os.PathLike[str]
Note = Callable[[str], None]


@dataclass(frozen=True)
class Batch:
    """The arguments of `macrodrift run`."""

    file: File
    data: File | None = None
    out: File | None = None
    tables: File | None = None
    excel_csv: bool = False
    refresh: bool = False
    rerun: bool = False
    save: File | None = None

    def __post_init__(self) -> None:
        endings = [
            (self.out, "report is an Excel workbook", ".xlsx"),
            (self.save, "saved file is a project", storage.SUFFIX),
        ]
        for path, what, suffix in endings:
            if path and Path(path).suffix.lower() != suffix:
                raise InputError(f"The {what}, so '{path}' must end in {suffix}.")


def run_batch(batch: Batch, progress: Progress | None = None, note: Note = lambda text: None) -> Project:
    file = Path(batch.file)
    opened = storage.open_project(file) if storage.is_project(file) else None
    study = opened.project.study if opened else load_study(file)
    if not study.analyses:
        raise InputError(f"'{file.name}' has no analysis to run. Add a section [[analysis]] with a 'method'.")
    new_files = {MAIN: str(Path(batch.data).absolute())} if batch.data else {}
    inputs = [*study.files, *new_files.values()]  # A file that --data stands in for still holds data.
    for path in filter(None, [batch.out, batch.save]):
        refuse_to_overwrite(inputs, Path(path))

    project = opened.project if opened else Project.reading(_with_files(study, new_files))
    if opened and (new_files or batch.refresh):
        project = refresh(project, progress, new_files)
        if len(project.rounds) == len(opened.project.rounds):
            note(" ".join(["The data have not changed, so no new round was started.", *blind_spots(project)]))
    project = project.brought_up_to_date(progress, batch.rerun)

    if batch.save:
        _save(project, Path(batch.save), opened.stamp if opened and same_file(file, batch.save) else None, note)
    if batch.tables:
        write_tables(project.all_results(), Path(batch.tables), batch.excel_csv, inputs)
    if batch.out:
        write_report(project.runner(), project.all_results(), Path(batch.out), progress)
    return project


def _with_files(study: Study, files: dict[str, str]) -> Study:
    for name, path in files.items():
        study = study.with_source(name, replace(study.sources.get(name, Source()), file=path, text=None))
    return study


def _save(project: Project, path: Path, stamp: str | None, note: Note) -> None:
    """`stamp` is the file's, if this run began from it. Nobody is there to ask, so nothing is overwritten unseen."""
    if stamp is None and (kept := storage.keep_if_it_has_rounds(path)):
        note(f"'{path.name}' held another project, with rounds. That is now '{kept.name}'.")
    try:
        storage.save_project(project, path, stamp)
    except storage.ChangedMeanwhile as changed:
        copy = storage.free_name(path, "unattended run")
        storage.save_project(project, copy)
        raise InputError(changed.message, f" It was left as it is, and this run is saved as '{copy.name}'.") from None
