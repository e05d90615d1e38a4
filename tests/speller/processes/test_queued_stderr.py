import subprocess
import sys

CHATTER = """
import logging
from speller.processes.queued_stderr import queued_stderr
with queued_stderr():
    logging.basicConfig(format="%(message)s")
    for number in range(3000):
        logging.warning("%d %s", number, "x" * 100)
    print("went on", flush=True)
raise SystemExit("the end")
"""


def test_a_full_pipe_holds_nothing_up_and_loses_nothing_once_it_is_read():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", CHATTER], **pipes) as process:
        assert process.stdout.readline() == "went on\n"
        lines = process.stderr.read().splitlines()
    assert [line.split()[0] for line in lines] == [*map(str, range(3000)), "the"]
