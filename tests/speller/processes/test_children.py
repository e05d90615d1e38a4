from contextlib import closing

import psutil
import pytest

from speller.processes.children import BACKLOG, MAX_SHORT_LIVES, Child, Lost
from tests.speller.processes import bodies
from tests.speller.session.waiting import until

pytestmark = pytest.mark.slow


def collect(child, done):
    messages = []
    until(lambda: messages.extend(child.receive()) or done(messages))
    return messages


def test_a_killed_child_is_reported_and_replaced():
    with closing(Child("echo", bodies.echo)) as child:
        child.send("one")
        [(first, _)] = until(child.receive)
        psutil.Process(first).kill()
        assert until(child.receive) == [Lost()]
        child.send("two")
        [(second, answer)] = until(child.receive)
    assert answer == "two" and second != first
    assert not psutil.pid_exists(first) and not psutil.pid_exists(second)


def test_a_stuck_child_blocks_nothing_and_gets_the_latest_of_each_kind(tmp_path):
    with closing(Child("deaf", bodies.deaf_until, tmp_path / "go")) as child:
        for number in range(1000):
            child.send("rare" if number == 500 else (number, bytes(1 << 20)))
        child.send(0)
        (tmp_path / "go").touch()
        echoes = [m for _, m in collect(child, lambda got: got and got[-1][1] == 0)]
    assert len(echoes) <= 2 * BACKLOG
    assert "rare" in echoes and echoes[-2][0] == 999


def test_last_words_are_heard_and_a_hopeless_child_is_left_dead():
    with closing(Child("brief", bodies.last_words)) as child:
        messages = collect(child, lambda got: Lost(hopeless=True) in got)
        assert messages[:2] == ["cannot", Lost()]
        assert messages.count("cannot") == MAX_SHORT_LIVES
        assert (child.receive(), child.pid) == ([], None)
