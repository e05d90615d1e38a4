"""The outcome of one check by `speller doctor`."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["ok", "warning", "failed"]  # with a warning, a session can still run
INDENT = 20  # characters before the detail, as it is printed


@dataclass(frozen=True)
class Finding:
    name: str
    status: Status
    detail: str
    remedy: str = ""

    def __str__(self) -> str:
        head = f"{self.status:9}{self.name}".ljust(INDENT)
        fix = f"\n{'':{INDENT}}Fix: {self.remedy}" if self.remedy else ""
        return head + " ".join(self.detail.split()) + fix
