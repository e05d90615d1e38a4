"""Helpers for tests with real LSL outlets."""

import time
import uuid


def unique_name():
    return f"test-{uuid.uuid4().hex[:8]}"


def until(condition, timeout_s=30.0):
    """The first true value of `condition()`."""
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, "the condition never held"
        time.sleep(0.02)
    return value
