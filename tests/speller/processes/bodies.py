"""What the child processes of the tests do."""

import os
import time


def echo(connection):
    while True:
        connection.send((os.getpid(), connection.recv()))


def deaf_until(connection, path):
    while not path.exists():
        time.sleep(0.02)
    echo(connection)


def last_words(connection):
    connection.send("cannot")
