"""`speller messages`."""

import argparse
import sys
from pathlib import Path

from speller.errors import SpellerError

STILL_RECORDED = (
    "The words learned from them are gone too. The recordings and reports in {} still hold them: "
    "delete those files to be rid of every trace."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--participant", metavar="ID", required=True, help="their name or code")
    what = parser.add_mutually_exclusive_group()
    what.add_argument("--json", action="store_true", help="print them as JSON")
    what.add_argument(
        "--export", metavar="FILE", type=Path, help="write a .txt, .csv or .json file"
    )
    what.add_argument(
        "--delete",
        metavar="MESSAGE",
        nargs="+",
        type=str.lower,
        help="delete these, by the codes in the first column, or `all`",
    )


def run(args: argparse.Namespace) -> None:
    from speller.cli.result import printable
    from speller.profiles.forgetting import delete_messages
    from speller.profiles.message_files import as_json, as_text, export_messages
    from speller.profiles.profile import Profile, list_participants

    profile = Profile(args.participant)
    if not profile.exists:
        known = ", ".join(map(repr, list_participants())) or "nobody yet"
        raise SpellerError(f"There is no participant {profile.name!r}. Choose from: {known}.")
    messages = list(profile.history.newest_first())[::-1]
    if args.delete:
        ids = None if args.delete == ["all"] else set(args.delete)
        if unknown := sorted((ids or set()) - {message.id for message in messages}):
            raise SpellerError(
                f"There is no message {unknown[0]!r}, so nothing was deleted. "
                "Give codes from the first column of the list, or `all`."
            )
        count = delete_messages(profile, ids)
        print(f"Messages deleted: {count}.", STILL_RECORDED.format(profile.recordings))
    elif args.export:
        export_messages(profile.name, messages, args.export)
        print(args.export)
    elif args.json:
        print(as_json(profile.name, messages))
    elif messages:
        print(printable(as_text(messages, ids=True)))
    else:
        print(f"{profile.name} has no messages.", file=sys.stderr)
