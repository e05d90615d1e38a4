import pytest


@pytest.fixture
def screen(small_xvfb, monkeypatch):
    monkeypatch.setenv("DISPLAY", small_xvfb)
    return small_xvfb
