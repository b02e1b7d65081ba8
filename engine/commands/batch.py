"""Running an analysis file or a project from start to finish, unattended."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from engine.errors import InputError
from engine.progress import Progress
from engine.project.project import Project
from engine.project.refresh import blind_spots, refresh
from engine.project.storage import SUFFIX, is_project, load_project, save_project
from engine.reports.csv_tables import write_tables
from engine.reports.workbook import refuse_to_overwrite_data, write_report
from engine.study.analysis_file import load_study
from engine.study.study import MAIN, Source

File = str | os.PathLike[str]


def run_batch(
    file: File,
    data: File | None = None,
    out: File | None = None,
    tables: File | None = None,
    reread: bool = False,
    save: File | None = None,
    progress: Progress | None = None,
    note: Callable[[str], None] = lambda text: None,
    rerun: bool = False,
) -> Project:
    for path, what, suffix in [
        (out, "report is an Excel workbook", ".xlsx"),
        (save, "saved file is a project", SUFFIX),
    ]:
        if path and Path(path).suffix.lower() != suffix:
            raise InputError(f"The {what}, so '{path}' must end in {suffix}.")
    files = {MAIN: str(Path(data).absolute())} if data else {}
    from_project = is_project(Path(file))
    project = load_project(Path(file)) if from_project else _from_analysis_file(Path(file), files)
    if not project.study.analyses:
        raise InputError(f"'{Path(file).name}' has no analysis to run. Add a section [[analysis]] with a 'method'.")
    if out:
        refuse_to_overwrite_data(project.runner(), Path(out))
    if from_project and (files or reread):
        rounds, project = len(project.rounds), refresh(project, progress, files)
        if len(project.rounds) == rounds:
            note(" ".join(["The data have not changed, so no new round was started.", *blind_spots(project)]))
    project = project.brought_up_to_date(progress, rerun)
    if save:
        save_project(project, Path(save))
    if tables:
        write_tables(project.all_results(), Path(tables))
    if out:
        write_report(project.runner(), project.all_results(), Path(out), progress)
    return project


def _from_analysis_file(file: Path, files: dict[str, str]) -> Project:
    study = load_study(file)
    for name, path in files.items():
        study = study.with_source(name, replace(study.sources.get(name, Source()), file=path, text=None))
    return Project.reading(study)
