"""Choosing the headset: one whose own program sends its signal, or one to connect to directly."""

from speller.hardware.headsets import HEADSETS, NO_BRAINFLOW, has_brainflow
from speller.operator.form import Form
from speller.operator.qt import QtWidgets
from speller.operator.translation import tr, tr_error, tr_noop
from speller.operator.widgets import Label, column

PORTS = {  # by `Headset.port_kind`
    "serial_port": tr_noop("Serial port, such as COM3"),
    "mac_address": tr_noop("Bluetooth address"),
    "serial_number": tr_noop("Serial number"),
    "ip_address": tr_noop("IP address"),
}


class HeadsetBox(QtWidgets.QWidget):
    """It asks only for what the chosen headset needs."""

    def __init__(self, form: Form) -> None:
        super().__init__()
        self._form = form
        self.hint = Label(kind="hint", wrap=True)
        rows = form.rows("headset", "stream", "port", "channels")
        self.setLayout(column(rows, self.hint, None, gap=4))
        form.editor("headset").currentIndexChanged.connect(self._ask)
        form.editor("headset").activated.connect(self._forget)
        form.editor("channels").textChanged.connect(self._ask)
        form.streams.found.connect(self._ask)
        form.streams.list.itemSelectionChanged.connect(self._ask)
        self._ask()

    def _forget(self) -> None:
        """These were another headset's."""
        self._form.editor("port").set_value("")
        self._form.editor("channels").set_value(())

    def _ask(self) -> None:
        form, names = self._form, self._form.editor("channels")
        headset = HEADSETS.get(form.editor("headset").value())
        streams = [s for s in form.streams.streams if s.name == form.streams.value()]
        unnamed = not headset.fixed_sites if headset else any(not any(s.labels) for s in streams)
        form.show("stream", headset is None)
        form.show("port", bool(headset and headset.port_kind))
        form.show("channels", unnamed or bool(names.text()) or names.hasFocus())
        hints = []
        if headset and headset.port_kind:
            form.editor("port").setPlaceholderText(tr(PORTS[headset.port_kind]))
            if headset.dongle or headset.port_kind in ("mac_address", "serial_number"):
                hints.append(tr("Leave the port empty to have it found."))
        if headset and unnamed:
            hints.append(
                tr("Name each electrode's place on the head, in the order of the sockets.")
            )
        if headset and not has_brainflow():
            hints = [f"✕ {tr_error(NO_BRAINFLOW)}"]
        self.hint.say(" ".join(hints))
