"""A note that stamps were changed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Repair:
    time_s: float  # from when on, on the repaired clock
    fault: str  # docs/amplifiers.md lists them
    size_s: float = 0.0  # of "rate": the true sampling interval
    stated_hz: float = 0.0  # of "rate"; 0 if none was stated
    midway: bool = False  # of "rate": it showed only after the session had begun

    @property
    def message(self) -> str:
        """Words for the operator, or "" where the repair is all that was needed."""
        if self.fault != "rate":
            return ""
        remedy = (
            "Stop the session and resume it, so that the filters use the true rate too."
            if self.midway
            else "The true rate is used. Correct the rate in the amplifier's program."
        )
        return (
            f"The amplifier's stream states {self.stated_hz:g} Hz, but its samples come at "
            f"{1 / self.size_s:g} Hz. {remedy}"
        )

    def __str__(self) -> str:
        if self.fault == "rate":
            stated = f"{self.stated_hz:g} Hz" if self.stated_hz else "none"
            return f"a true rate of {1 / self.size_s:g} Hz, where it states {stated}"
        return self.fault + (f" of {self.size_s:.3f} s" if self.size_s else "")

    def to_fields(self) -> dict[str, str | float]:
        """The fields of a `clock_repair` event."""
        rates = {"stated_hz": self.stated_hz} if self.fault == "rate" else {}
        return {"fault": self.fault, "size_s": round(float(self.size_s), 9), **rates}
