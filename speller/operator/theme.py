"""Colours and type. Every colour here repeats something that a word or a shape also says."""

from speller.operator.desktop_icon import picture
from speller.operator.qt import Qt, QtGui, QtWidgets, pg

INK, MUTED, LINE = "#17222e", "#526172", "#cfd7e0"
PAPER, GROUND, NAVY = "#ffffff", "#eef2f6", "#14283d"
BLUE, BLUE_TINT = "#1560ac", "#e2eefb"
GREEN, GREEN_TINT = "#17693f", "#e0f3e7"
RED, RED_TINT = "#b3211a", "#fde8e6"
AMBER_TINT = "#ffd75e"
TEXT_PX = 14

STYLE = f"""
QLabel[kind=title] {{ font-size: 22px; font-weight: bold; }}
QLabel[kind=heading] {{ font-size: 15px; font-weight: bold; }}
QLabel[kind=value] {{ font-size: 17px; font-weight: bold; }}
QLabel[kind=hint] {{ font-size: 12px; color: {MUTED}; }}
QLabel[kind=error] {{ background: {RED_TINT}; border: 2px solid {RED}; border-radius: 6px;
    padding: 8px; }}
QFrame[kind=card] {{ background: {PAPER}; border: 1px solid {LINE}; border-radius: 8px; }}
QFrame[kind=trouble] {{ background: {RED_TINT}; border: 2px solid {RED}; border-radius: 8px; }}
QFrame[kind=footer] {{ background: {PAPER}; border-top: 1px solid {LINE}; }}
QFrame[kind=header] {{ background: {NAVY}; }}
QFrame[kind=header] QLabel {{ color: white; }}
QFrame[kind=alarm] {{ background: {RED}; }}
QFrame[kind=alarm] > QLabel {{ color: white; }}
QFrame[kind=warning] {{ background: {AMBER_TINT}; }}
QFrame[kind=guide] {{ background: {BLUE_TINT}; border-bottom: 2px solid {BLUE}; }}
QPushButton {{ background: {PAPER}; border: 1px solid #93a1b1; border-radius: 6px; }}
QPushButton:hover {{ background: {BLUE_TINT}; }}
QPushButton:focus {{ border: 2px solid {INK}; }}
QPushButton[kind=primary] {{ background: {BLUE}; }}
QPushButton[kind=primary]:hover {{ background: {NAVY}; }}
QPushButton[kind=primary] QLabel {{ color: white; }}
QPushButton[kind=danger] {{ border-color: {RED}; }}
QPushButton[kind=danger] QLabel[kind=caption] {{ color: {RED}; }}
QPushButton:disabled {{ background: {GROUND}; border: 1px dashed #aab5c2; }}
QPushButton QLabel[kind]:disabled {{ color: #8491a0; }}
QPushButton[kind=tab] {{ background: transparent; border: none; border-radius: 0; }}
QPushButton[kind=tab]:hover, QPushButton[kind=tab]:focus {{ background: #2b4763; }}
QPushButton[kind=tab]:checked {{ background: {GROUND}; }}
QPushButton[kind=tab] QLabel[current=true] {{ color: {INK}; }}
QLabel[kind=caption] {{ font-weight: bold; }}
QTextEdit, QTreeWidget, QScrollArea {{ border: none; }}
QHeaderView::section {{ background: {PAPER}; color: {MUTED}; font-size: 12px; border: none;
    border-bottom: 1px solid {LINE}; padding: 2px 4px; }}
QToolTip {{ background: {PAPER}; color: {INK}; border: 1px solid {MUTED}; padding: 4px; }}
"""


def application() -> QtWidgets.QApplication:
    """The application, looking the same whatever the desktop's theme."""
    app = QtWidgets.QApplication(["speller"])
    app.setStyle("Fusion")
    app.setWindowIcon(QtGui.QIcon(picture().toqpixmap()))
    palette = QtGui.QPalette(QtGui.QColor(GROUND), QtGui.QColor(GROUND))
    role, group = QtGui.QPalette.ColorRole, QtGui.QPalette.ColorGroup
    colours = {role.Base: PAPER, role.Button: PAPER, role.PlaceholderText: "#6b7989"}
    colours |= {role.Highlight: BLUE, role.HighlightedText: PAPER}
    for name, colour in colours.items():
        palette.setColor(name, QtGui.QColor(colour))
    for name in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(name, QtGui.QColor(INK))
        palette.setColor(group.Disabled, name, QtGui.QColor("#8491a0"))
    app.setPalette(palette)
    app.setFont(font(TEXT_PX))
    app.setStyleSheet(STYLE)
    pg.setConfigOptions(background=PAPER, foreground=MUTED)
    return app


def font(size_px: float, *, bold: bool = False) -> QtGui.QFont:
    result = QtWidgets.QApplication.font()
    result.setPixelSize(max(1, round(size_px)))
    result.setBold(bold)
    return result


def pen(colour: str, width: float = 1, *, dashed: bool = False) -> QtGui.QPen:
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    return QtGui.QPen(QtGui.QColor(colour), width, style)
