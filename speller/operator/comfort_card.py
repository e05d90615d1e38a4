"""The settings that fit the speller to one person's eyes, ears and wishes."""

from speller.operator.form import Form
from speller.operator.privacy import OTHER_PROGRAMS, PRIVACY
from speller.operator.qt import QtWidgets
from speller.operator.translation import tr
from speller.operator.voice_choice import VoiceChoice
from speller.operator.widgets import Label, column


class ComfortCard(QtWidgets.QFrame):
    def __init__(self, form: Form) -> None:
        super().__init__()
        self.setProperty("kind", "card")
        looks = form.rows(
            "language",
            "screen",
            "fullscreen",
            "text_size",
            "colours",
            "contrast",
            "voice",
            "speech_rate",
        )
        layout = column(Label(tr("What suits them?"), "heading"), looks, VoiceChoice(form), gap=6)
        for name, words in (("other_programs", OTHER_PROGRAMS), ("private", PRIVACY)):
            layout.addLayout(form.rows(name))
            layout.addWidget(hint := Label(tr(words), "hint", wrap=True))
            hint.hide()
            form.editor(name).toggled.connect(hint.setVisible)
        layout.addStretch(1)
        layout.setContentsMargins(12, 10, 12, 10)
        self.setLayout(layout)
