"""Opening, saving, refreshing and exporting."""

import datetime
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog

from engine.errors import InputError
from engine.progress import Progress
from engine.project import editing
from engine.project.project import Project
from engine.project.refresh import blind_spots, refresh
from engine.project.storage import SUFFIX, is_project, load_project, save_project
from engine.reports.csv_tables import file_name
from engine.study.analysis_file import load_study, save_study
from engine.study.data import Data
from engine.study.study import MAIN, Source
from engine.study.wording import in_words
from gui.data.import_dialog import ImportDialog
from gui.shell.navigator import Place
from gui.widgets.basic import ask
from gui.work.autosave import Copy, abandoned_copies

if TYPE_CHECKING:
    from gui.shell.main_window import MainWindow

_DATA = "*.xlsx *.xlsm *.xls *.xlsb *.ods *.xml *.csv *.tsv *.txt"
_DATA_FILES = f"Workbooks and text files ({_DATA});;All files (*)"
_RECENT = 8


class FileCommands:
    def __init__(self, window: "MainWindow") -> None:
        self._window, self._document = window, window.document
        self.dialog: ImportDialog | None = None

    @property
    def recent(self) -> list[Path]:
        return [Path(name) for name in str(self._window.preferences.value("recent", "")).split("\n") if name]

    def _remember(self, path: Path) -> None:
        self._window.preferences.setValue(
            "recent", "\n".join(map(str, list(dict.fromkeys([path.absolute(), *self.recent]))[:_RECENT]))
        )

    @property
    def _folder(self) -> Path:
        return self.recent[0].parent if self.recent else Path.home()

    def _pick_existing(self, title: str, kinds: str) -> Path | None:
        name = QFileDialog.getOpenFileName(self._window, title, str(self._folder), kinds)[0]
        return Path(name) if name else None

    def _pick_new(self, title: str, stem: str, kind: str, suffix: str) -> Path | None:
        name = QFileDialog.getSaveFileName(
            self._window, title, str(self._folder / (file_name(stem) + suffix)), f"{kind} (*{suffix})"
        )[0]
        if not name or name.lower().endswith(suffix):
            return Path(name) if name else None
        path = Path(name + suffix)  # The dialog has not asked about this name.
        return path if not path.exists() or ask(self._window, f"'{path.name}' exists. Replace it?", "Replace") else None

    @property
    def stem(self) -> str:
        main = self._document.project.data.get(MAIN)
        return self._document.path.stem if self._document.path else Path(main.source.label).stem if main else ""

    def after_saving_or_discarding(self, then: Callable[[], object]) -> None:
        answer = (
            ask(self._window, "Save the changes to this project first?", "Save", "Don't save")
            if self._document.unsaved
            else "Don't save"
        )
        if answer == "Save":
            self.save(then=then)
        elif answer:
            then()

    def pick(self) -> None:
        if path := self._pick_existing(
            "Open", f"Data, projects and analysis files ({_DATA} *{SUFFIX} *.toml);;All files (*)"
        ):
            self.open(path)

    def open(self, path: Path) -> None:
        if is_project(path):
            self._load(path, lambda _: load_project(path), keep_path=True)
        elif path.suffix.lower() == ".toml":
            self._load(path, lambda progress: Project.reading(load_study(path), progress))
        else:
            self._open_data(Source(file=str(path.absolute())))

    def open_example(self, path: Path, run: bool = False) -> None:
        def opened(project: Project) -> None:
            self._start_with(project)
            if run:
                self._window.run_all()

        self.after_saving_or_discarding(
            lambda: self._window.block(
                "Opening the example", lambda progress: Project.reading(load_study(path), progress), opened
            )
        )

    def _load(self, path: Path, read: Callable[[Progress], Project], keep_path: bool = False) -> None:
        def opened(project: Project) -> None:
            self._remember(path)
            self._start_with(project, path.absolute() if keep_path else None)

        self.after_saving_or_discarding(lambda: self._window.block(f"Opening {path.name}", read, opened))

    def _start_with(self, project: Project, path: Path | None = None, unsaved: bool = False) -> None:
        self._window.worker.cancel()
        first = next(iter(project.study.analyses), None)
        self._window.navigator.place = Place("analysis", first) if first else Place("data")
        self._document.open(project, path, unsaved)
        self._window.navigator.setFocus()

    def _preview(self, source: Source, then: Callable[[Data], object], content: bytes | None = None) -> None:
        dialog = self.dialog = ImportDialog(self._window, source, content)
        dialog.accepted.connect(lambda: dialog.data and then(dialog.data))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _open_data(self, source: Source) -> None:
        def read(data: Data) -> None:
            if source.file:
                self._remember(Path(source.file))
            answer = "Start a new project"
            if self._document.project.data:
                answer = ask(self._window, "Where should these series go?", answer, "Add to this project") or ""
            if answer == "Add to this project":
                self._add(data)
            elif answer:
                self.after_saving_or_discarding(lambda: self._start_with(editing.with_table(Project(), data)))

        self._preview(source, read)

    def _add(self, data: Data, name: str | None = None) -> None:
        self._window.navigator.place = Place("data")
        self._document.edit(editing.with_table(self._document.project, data, name))

    def add_data(self) -> None:
        if path := self._pick_existing("Add data", _DATA_FILES):
            self._preview(Source(file=str(path.absolute())), self._add)

    def paste(self) -> None:
        if text := QGuiApplication.clipboard().text().strip("\r\n"):
            self._open_data(Source(text=text))
        else:
            ask(
                self._window,
                "The clipboard holds no cells. Copy the table in Excel, with its periods and headings, and try again.",
            )

    def change_reading(self, name: str) -> None:
        data = self._document.project.data[name]
        self._preview(data.source, lambda read: self._add(read, name), data.content)

    def save(self, choose: bool = False, then: Callable[[], object] = lambda: None) -> None:
        if not self._window.finish_editing():
            return
        path = self._document.path
        if not (
            path := path
            if path and not choose
            else self._pick_new("Save project", self.stem, "MacroDrift projects", SUFFIX)
        ):
            return
        project, target = self._document.project, path

        def saved(_: None) -> None:
            self._remember(target)
            self._document.saved(project, target)
            self._window.say(f"Saved {target}")
            then()

        self._window.block(f"Saving {path.name}", lambda _: save_project(project, target), saved, cancellable=False)

    def save_analysis_file(self) -> None:
        if self._window.finish_editing() and (
            path := self._pick_new("Save analysis file", self.stem, "Analysis files", ".toml")
        ):
            study = self._document.project.study
            self._window.block(
                f"Saving {path.name}",
                lambda _: save_study(study, path),
                lambda _: self._window.say(f"Saved {path}"),
                cancellable=False,
            )

    def export(self, analysis: str | None = None) -> None:
        """One analysis or all of them. Whatever is out of date is run first, so the report matches its record."""
        if not self._window.finish_editing():
            return
        path = self._pick_new("Export to Excel", f"{self.stem} - {analysis or 'report'}", "Excel workbooks", ".xlsx")
        if not path:
            return
        project, runner = self._document.project, self._document.runner()

        def work(progress: Progress) -> tuple[Project, dict[str, InputError]]:
            from engine.reports.workbook import write_report  # late: openpyxl is slow to load

            if analysis:
                results = {analysis: runner.result(analysis, progress.part(0, 2))}
                done, failures = project.with_results(runner.results), dict[str, InputError]()
            else:
                done, failures = project.with_what_runs(progress.part(0, 2))
                if not (results := done.all_results()):
                    raise next(iter(failures.values()))
            write_report(runner, results, path, progress.part(1, 2))
            return done, failures

        def exported(outcome: tuple[Project, dict[str, InputError]]) -> None:
            if (results := outcome[0].runner().results).keys() - project.runner().results.keys():
                self._document.take(results)
            self._window.say(f"Exported {path}")
            if left_out := [
                f"{name}: {in_words(str(error), project.study.analyses[name].settings)}"
                for name, error in outcome[1].items()
            ]:
                ask(
                    self._window,
                    "\n\n".join(["The report was written without these analyses, which cannot run.", *left_out]),
                )

        self._window.block("Exporting", work, exported)

    def refresh(self, relink: bool = False) -> None:
        if not self._window.finish_editing():
            return
        project, files = self._document.project, {}
        for name, data in project.data.items():
            moved = data.source.file and not Path(data.source.file).is_file()
            if moved and not ask(
                self._window, f"'{data.source.file}' is no longer there. Show where it is now?", "Find it…"
            ):
                return
            if moved or (relink and name == MAIN):
                if not (
                    path := self._pick_existing(f"Choose the file that continues {data.source.label}", _DATA_FILES)
                ):
                    return
                files[name] = str(path.absolute())

        def refreshed(new: Project) -> None:
            new_round = len(new.rounds) > len(project.rounds)
            self._window.navigator.place = Place("changes") if new_round else self._window.navigator.place
            self._document.edit(new)
            self._window.say("A new round has begun." if new_round else "The data have not changed.")
            if not new_round and (reasons := blind_spots(new)):
                ask(self._window, " ".join(["The data have not changed.", *reasons]))

        self._window.block("Refreshing", lambda progress: refresh(project, progress, files), refreshed)

    def offer_recovery(self) -> bool:
        """Whether work from an earlier start is being opened."""
        for copy in abandoned_copies():
            when = datetime.datetime.fromtimestamp(copy.path.stat().st_mtime).strftime("%Y-%m-%d %H:%M")
            what = f"'{copy.origin.name}'" if copy.origin else "a new project"
            answer = ask(
                self._window,
                f"MacroDrift closed unexpectedly with unsaved changes to {what}, last copied at {when}.",
                "Recover",
                "Discard",
            )
            if answer == "Discard":
                copy.delete()
            elif answer:
                self._recover(copy)
                return True
        return False

    def _recover(self, copy: Copy) -> None:
        def recovered(project: Project) -> None:
            self._window.autosave.adopt(copy)
            self._start_with(project, copy.origin, unsaved=True)

        self._window.block("Recovering", lambda _: load_project(copy.path), recovered)
