"""Looks for a lost signal, hidden keys, a lost switch and a failing disk, and raises the alerts."""

import logging
import math

from speller.session import alerts
from speller.session.outage import OutageDetector
from speller.session.ports import Connections

RETRY_S = 5.0
HIDDEN_S = 1.0  # windows that change places hide the keys for less, which needs no alert

logger = logging.getLogger(__name__)


class FaultDetector:
    """A check that returns an event's name has found a change, which gives up the open trial."""

    def __init__(self, connections: Connections, raised: alerts.Alerts) -> None:
        self.outage = OutageDetector(connections.clock())
        self.hidden = False
        self._io, self._alerts = connections, raised
        self._retried_s = self._hidden_s = -math.inf

    def check_signal(self, now_s: float, *, usable: bool) -> str | None:
        before = self.outage.cause
        self.outage.update(now_s, usable=usable)
        cause = self.outage.cause
        if cause != "stalled":
            self._alerts.set("stalled", "")
        elif why := self._io.amplifier.outage:
            self._alerts.set("stalled", f"{why} Flashing is paused until it is back.")
        self._alerts.set("unusable", alerts.UNUSABLE if cause == "unusable" else "")
        if before and not cause:
            logger.info("The signal is back.")
            return "outage_end"
        return "outage" if cause and not before else None

    def check_keys(self, now_s: float, *, hidden: bool) -> str | None:
        changed, self.hidden = hidden != self.hidden, hidden
        if changed:
            self._hidden_s = now_s
        lasting = hidden and now_s - self._hidden_s > HIDDEN_S
        self._alerts.set("hidden", alerts.HIDDEN if lasting else "")
        return ("keys_hidden" if hidden else "keys_visible") if changed else None

    def check_equipment(self, now_s: float) -> None:
        checkpoint, switch = self._io.checkpoint, self._io.switch
        if checkpoint and checkpoint.trouble and now_s - self._retried_s > RETRY_S:
            self._retried_s = now_s
            checkpoint.retry()
        troubles = (self._io.journal.error, checkpoint and checkpoint.trouble)
        self._alerts.set("disk", " ".join(trouble for trouble in troubles if trouble))
        self._alerts.set("switch", alerts.NO_SWITCH if switch and not switch.connected else "")
