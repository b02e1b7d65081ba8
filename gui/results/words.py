"""The sentences above a result: a few lead, and the rest fold away."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QToolButton, QWidget

from engine.messages import Message
from engine.phrases import counted, list_some
from engine.results.result import Result
from engine.study.wording import in_words
from gui.widgets.controls import Label, configured
from gui.widgets.layout import column, holding, scrolling

_LEADING_FINDINGS = 3
_SHARE, _SHARE_UNFOLDED = 0.27, 0.6  # of the view's height


class Words(QWidget):
    refolded = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._area = scrolling()
        self.fold = configured(QToolButton(), checkable=True, focusPolicy=Qt.FocusPolicy.TabFocus)
        self.fold.setProperty("kind", "fold")
        self.fold.toggled.connect(self.refolded)
        self._findings: list[Label] = []
        self._cautions: list[Label] = []
        self._notes: list[Label] = []
        self.setLayout(column(self._area, self.fold, spacing=0))

    def show_summary(self, result: Result, caption: str) -> None:
        def said(text: str, kind: str = "", scale: float = 1) -> Label:
            return Label(in_words(text, result.settings), kind, scale)

        cautions = [said(text, "caution") for text in filter(None, [result.version_note, *result.warnings])]
        notes = [said(text, "muted", 0.92) for text in filter(None, [caption, Message(" ").join(result.notes)])]
        self._show(list(map(said, result.findings)), cautions, notes)

    def show_caption(self, caption: str) -> None:
        self._show([Label(caption, "muted")] if caption else [], [], [])

    def _show(self, findings: list[Label], cautions: list[Label], notes: list[Label]) -> None:
        self._findings, self._cautions, self._notes = findings, cautions, notes
        self._area.setWidget(holding(column(*findings, *cautions, *notes, None, spacing=4)))

    def fit(self, width: int, height: int) -> None:
        """Fit the sentences to the room.

        The first finding and the first caution always show, and others as far as there is room.
        """
        findings, cautions, unfolded = self._findings, self._cautions, self.fold.isChecked()
        heights = {label: label.heightForWidth(width - 4) + 4 for label in (*findings, *cautions, *self._notes)}
        shown = list(heights) if unfolded else findings[:1] + cautions[:1]
        for label in [] if unfolded else findings[1:2] + cautions[1:] + findings[2:_LEADING_FINDINGS]:
            if sum(heights[one] for one in (*shown, label)) > _SHARE * height:
                break
            shown.append(label)
        for label in heights:
            label.setVisible(label in shown)
        needed, room = sum(map(heights.__getitem__, shown)), int(_SHARE_UNFOLDED * height)
        # Left to itself, a scroll bar that once appears narrows the lines, so that they wrap and it stays.
        policy = Qt.ScrollBarPolicy
        self._area.setVerticalScrollBarPolicy(policy.ScrollBarAlwaysOn if needed > room else policy.ScrollBarAlwaysOff)
        self._area.setFixedHeight(min(needed, room))
        kinds = {"more finding": findings, "more caution": cautions}
        folded = {noun: sum(label not in shown for label in labels) for noun, labels in kinds.items()}
        rest = [counted(count, noun) for noun, count in folded.items() if count] + (["notes"] if self._notes else [])
        self.fold.setText("▾ Less" if unfolded else f"▸ {list_some(rest).capitalize()}")
        self.fold.setVisible(bool(rest) or (unfolded and len(heights) > 1))
