"""Signals in and out: LSL, amplifiers, clocks, signal quality and files. None is public API."""

__all__: list[str] = []
