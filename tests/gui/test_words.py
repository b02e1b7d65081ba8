"""The sentences above a result are never cut off without a way to read on."""

from PySide6.QtWidgets import QLabel, QScrollArea

from engine.results.result import Result
from engine.settings import Settings
from gui.results.words import Words

FINDING = "Short-run uncertainty has been high since 2023-08. In such spells shocks are over 10 times as large."


def shown(qtbot, warning):
    qtbot.addWidget(words := Words())
    words.show()
    result = Result(title="", settings=Settings(), tables={}, panels=(), findings=(FINDING,) * 3, warnings=(warning,))
    words.show_summary(result, "")
    return words, words.findChild(QScrollArea)


def test_a_caution_is_whole_at_every_width(qtbot):
    words, area = shown(qtbot, "The spells are not stable. " * 6)
    for width in range(480, 900, 5):
        words.setFixedWidth(width)
        words.fit(width, 40)  # as before the window has its size
        qtbot.wait(1)
        words.fit(width, 640)
        words.adjustSize()
        qtbot.wait(1)
        caution = area.findChildren(QLabel)[-1]
        assert caution.isVisible() and caution.geometry().bottom() < area.viewport().height(), width
        assert caution.height() >= caution.heightForWidth(caution.width()), width


def test_what_has_no_room_can_be_scrolled_to(qtbot):
    words, area = shown(qtbot, "The spells are not stable. " * 100)
    words.setFixedWidth(600)
    words.fit(600, 300)
    qtbot.waitUntil(lambda: area.verticalScrollBar().isVisible() and area.verticalScrollBar().maximum() > 0)
