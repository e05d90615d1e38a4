"""Where the participant's words go: the voice, the history, and other programs."""

from collections.abc import Callable

from speller.engine.engine import Selection
from speller.language.composer import Composer
from speller.profiles.settings import Settings
from speller.session.alerts import Alerts
from speller.session.message_log import MessageLog
from speller.session.other_programs import Delivery, OtherPrograms
from speller.session.ports import Connections
from speller.stimuli.layout import Layout
from speller.stimuli.messages import Say

SWITCHED_OFF = (
    "Send was selected, but typing into other programs is off in the settings. "
    "Undo brings the text back."
)


class Outputs:
    def __init__(
        self,
        composer: Composer,
        settings: Settings,
        connections: Connections,
        alerts: Alerts,
        annotate: Callable[..., None],
    ) -> None:
        self.notice = ""  # what became of the text that was last sent
        self._settings, self._io = settings, connections
        self._alerts, self._annotate = alerts, annotate
        checkpoint = connections.checkpoint
        self._log = MessageLog(composer, checkpoint.save_message if checkpoint else lambda _: None)
        # A simulated participant has no profile, and must not type into real programs.
        real = settings.other_programs and checkpoint and not settings.copy
        self._programs = OtherPrograms() if real else None
        if self._programs and (problem := self._programs.problem):
            alerts.set("other_programs", f"{problem} Send will use the clipboard.")

    def messages(self) -> list[str]:
        """For recall, the newest first."""
        if self._settings.private:  # its recording could not say what was recalled
            return []
        earlier = self._io.checkpoint.earlier_messages() if self._io.checkpoint else []
        return [message.text for message in (*self._log.newest_first, *earlier)]

    def selected(self, selection: Selection, letters: Layout, *, practice: bool) -> None:
        if selection.key is not None:
            self.notice = ""
        new = self._log.unfinished if self._programs else ""
        if not practice:
            self._log.update(selection.effects)
        for effect in selection.effects:
            if effect.kind in ("speak", "say", "repeat"):
                self._io.display.send(Say(effect.text, self._settings.spoken_language))
                self._annotate("said", text=effect.text)
            if effect.kind == "help":
                self._log.help_called(selection.label or "")
            elif effect.kind == "send":
                self._send(effect.text)
            elif effect.kind == "speak" and new and letters.key_for("send") is None:
                self._send(new)

    def undone(self) -> None:
        self._log.update()

    def check(self) -> None:
        if self._programs and (delivery := self._programs.finished()):
            self._delivered(delivery)

    def close(self) -> None:
        if self._programs:
            self._programs.close()
            self.check()

    def _send(self, text: str) -> None:
        if self._programs:
            self._programs.send(text)
            self._annotate("said", text=text.strip(), sent=True)
        else:
            self._delivered(Delivery("not sent", SWITCHED_OFF))

    def _delivered(self, delivery: Delivery) -> None:
        self.notice = delivery.notice
        self._alerts.set("other_programs", delivery.problem)
        self._annotate("delivery", outcome=delivery.notice)
