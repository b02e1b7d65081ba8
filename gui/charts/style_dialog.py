"""The house style: colours and a font."""

import functools

from PySide6.QtGui import QColor, QFontDatabase
from PySide6.QtWidgets import QCheckBox, QColorDialog, QDialogButtonBox, QWidget

from engine.results.presentation import HouseStyle
from gui.widgets.controls import Choice, Label, button
from gui.widgets.dialogs import FormDialog
from gui.widgets.layout import holding, row


class StyleDialog(FormDialog):
    def __init__(self, parent: QWidget, style: HouseStyle) -> None:
        super().__init__(parent, "House style")
        self.colours = list(style.colours)
        self._swatches = [button(str(at + 1), functools.partial(self._pick, at)) for at in range(len(self.colours))]
        self.add("Colours", holding(row(*self._swatches, None, spacing=3)))
        self.add("", Label("Lines take them in this order. Fans, and a workbook's headings, take the first.", "muted"))
        families = dict.fromkeys(filter(None, [style.font, *QFontDatabase.families()]))
        self.family = self.add("Font", Choice("Font", [("", "Standard"), *((name, name) for name in families)]))
        self.for_new = self.add("", QCheckBox("Use it for my new projects too"))
        self.for_new.setChecked(True)
        defaults = self.buttons.addButton(QDialogButtonBox.StandardButton.RestoreDefaults)
        defaults.clicked.connect(lambda: self.show_style(HouseStyle()))
        self.show_style(style)

    @property
    def house_style(self) -> HouseStyle:
        return HouseStyle(tuple(self.colours), self.family.value)

    def show_style(self, style: HouseStyle) -> None:
        self.colours = list(style.colours)
        self.family.choose(style.font)
        for number, (swatch, colour) in enumerate(zip(self._swatches, self.colours, strict=True), start=1):
            ink = "black" if QColor(colour).lightness() > 110 else "white"
            swatch.setStyleSheet(
                f"QPushButton {{ background: {colour}; color: {ink}; min-width: 30px; padding: 5px 0 }}"
            )
            swatch.setAccessibleName(f"Colour {number}: {colour}")

    def _pick(self, at: int) -> None:
        if (chosen := QColorDialog.getColor(QColor(self.colours[at]), self)).isValid():
            self.colours[at] = chosen.name().upper()
            self.show_style(self.house_style)
