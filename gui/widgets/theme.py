"""Light and dark colours."""

from dataclasses import dataclass, field, replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette, qGray
from PySide6.QtWidgets import QApplication

from engine.results.presentation import HouseStyle


@dataclass(frozen=True)
class Theme:
    window: str
    paper: str
    stripe: str
    ink: str
    muted: str
    rule: str
    accent: str
    caution: str
    caution_paper: str
    dark: bool
    pixel_ratio: float = 1  # pyqtgraph measures its pens in device pixels
    house: HouseStyle = field(default_factory=HouseStyle)


LIGHT = Theme(
    window="#F3F4F6",
    paper="#FFFFFF",
    stripe="#F7F8FA",
    ink="#1C2026",
    muted="#59616D",
    rule="#D3D7DE",
    accent="#0067A5",
    caution="#8A3D00",
    caution_paper="#FFF3E0",
    dark=False,
)
DARK = Theme(
    window="#2A2D33",
    paper="#1E2025",
    stripe="#25282E",
    ink="#E8EAED",
    muted="#A8AFBA",
    rule="#464B55",
    accent="#2F7FBF",
    caution="#FFC27A",
    caution_paper="#42331E",
    dark=True,
)
_house = HouseStyle()


def use_house_style(style: HouseStyle) -> None:
    global _house
    _house = style


def for_print(pixel_ratio: float) -> Theme:
    return replace(LIGHT, pixel_ratio=pixel_ratio, house=_house)


def current() -> Theme:
    theme = DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT
    return replace(theme, pixel_ratio=QGuiApplication.primaryScreen().devicePixelRatio(), house=_house)


def apply(choice: str) -> None:
    """Set the colours. `choice` is light, dark or system."""
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    system_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    theme = DARK if choice == "dark" or (choice == "system" and system_dark) else LIGHT
    app.setStyle("Fusion")
    app.setPalette(_palette(theme))
    app.setStyleSheet(_style_sheet(theme))


def _palette(theme: Theme) -> QPalette:
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    role = QPalette.ColorRole
    colours = {
        theme.ink: (role.WindowText, role.Text, role.ButtonText, role.ToolTipText),
        theme.paper: (role.Base, role.ToolTipBase),
        theme.stripe: (role.AlternateBase,),
        theme.muted: (role.PlaceholderText,),
        theme.accent: (role.Highlight, role.Accent),
        "#6DB8F0" if theme.dark else "#005A9E": (role.Link,),
        "white": (role.HighlightedText,),
    }
    for colour, roles in colours.items():
        for one in roles:
            palette.setColor(one, QColor(colour))
    for one in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, one, QColor("#868C96"))
    return palette


def _style_sheet(theme: Theme) -> str:
    sheet = f"""
        QLabel[kind="muted"] {{ color: {theme.muted}; }}
        QLabel[kind="caution"] {{ color: {theme.caution}; background: {theme.caution_paper};
                                 padding: 4px 6px; border-radius: 3px; }}
        QPushButton[kind="primary"] {{ background: {theme.accent}; color: white; font-weight: 600; padding: 5px 22px;
                                      border: 2px solid {theme.accent}; border-radius: 4px; }}
        QPushButton[kind="primary"]:focus {{ border-color: {theme.ink}; }}
        QPushButton[kind="primary"]:disabled {{ background: {theme.rule}; border-color: {theme.rule};
                                               color: {theme.muted}; }}
        QToolButton[kind="fold"] {{ border: 1px solid transparent; font-weight: 600; padding: 3px 0; }}
        QToolButton[kind="fold"]:focus {{ border-color: {theme.accent}; }}
    """
    if theme.dark:  # Fusion's empty tick boxes all but vanish on a dark background.
        sheet += f"""
        QCheckBox::indicator:unchecked, QTreeView::indicator:unchecked
            {{ border: 1px solid {theme.muted}; width: 11px; height: 11px; }}
        """
    return sheet


def visible(colour: str, theme: Theme) -> str:
    """Paler, where a dark colour would be lost on a dark background."""
    return blended(colour, "white", 0.5) if theme.dark and qGray(QColor(colour).rgb()) < 90 else colour


def blended(colour: str, paper: str, strength: float) -> str:
    front, back = (bytes.fromhex(QColor(one).name()[1:]) for one in (colour, paper))
    return "#" + bytes(round(b + (f - b) * strength) for f, b in zip(front, back, strict=True)).hex()
