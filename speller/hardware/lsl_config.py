"""The configuration that liblsl is given, in place of its own lsl_api.cfg."""

import os
import re
from pathlib import Path

from speller.hardware.errors import HardwareError

NETWORKS = ("machine", "lab")

_LOOPBACK = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
MachineAddresses = {127.0.0.1}
LinkAddresses = {}
SiteAddresses = {}
OrganizationAddresses = {}
GlobalAddresses = {}
"""
# KnownPeers are asked only after MulticastMinRTT, which by default outlasts our searches.
_TUNING = "[tuning]\nMulticastMinRTT = 0.05\nUnicastMinRTT = 0.1\n[log]\nlevel = -3\n"


def configuration(network: str) -> str:
    """Raises HardwareError for a value that liblsl might not parse: it would use the whole LAN.

    Of the lab's own file it keeps what is needed to see the amplifier's program, which reads it.
    """
    own = _own_file()
    session = os.environ.get("SPELLER_LSL_SESSION") or _value(own, "SessionID") or "default"
    peers = "{}" if network == "machine" else _value(own, "KnownPeers") or "{}"
    if not re.fullmatch(r"[A-Za-z0-9_. -]{1,100}", session):
        raise HardwareError(
            f"The LSL session {session!r} may hold only letters, digits, spaces, '_', '.' and "
            "'-'. Correct SPELLER_LSL_SESSION, or SessionID in lsl_api.cfg."
        )
    if not re.fullmatch(r"\{[A-Za-z0-9_.:, -]*\}", peers):
        raise HardwareError("KnownPeers in lsl_api.cfg must be a list, such as {host1, host2}.")
    hosts = ", ".join(dict.fromkeys(["127.0.0.1", *re.findall(r"[^{}, ]+", peers)]))
    scope = _LOOPBACK if network == "machine" else ""
    return f"{scope}{_TUNING}[lab]\nKnownPeers = {{{hosts}}}\nSessionID = {session}\n"


def _own_file() -> str:
    """The first lsl_api.cfg on liblsl's search path."""
    places = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
    for place in (os.environ.get("LSLAPICFG", ""), *places):
        try:
            return Path(place).expanduser().read_text("utf-8-sig", errors="replace")
        except (OSError, RuntimeError):
            continue
    return ""


def _value(text: str, name: str) -> str | None:
    match = re.search(rf"^[ \t]*{name}[ \t]*=(.*)$", text, re.MULTILINE)
    return match[1].strip() if match else None
