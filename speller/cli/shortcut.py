"""`speller shortcut`."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has no options."""


def run(args: argparse.Namespace) -> None:
    from speller.operator.desktop_icon import make_desktop_icon

    for path in make_desktop_icon():
        print(path)
