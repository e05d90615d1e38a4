"""`.xdfz` and `.xdf.gz`, which are unpacked to a private temporary file."""

import gzip
import logging
import tempfile
import weakref
import zlib
from pathlib import Path

from speller.errors import USER_ERRORS, SpellerError
from speller.formats.importers.codes import Codes
from speller.formats.importers.imported import Imported
from speller.formats.importers.xdf import read_xdf
from speller.hardware.samples import LazySamples

GZIP = b"\x1f\x8b"
MAX_RATIO = 100  # EEG packs to about half its size
FREE_BYTES = 64 * 2**20  # may be unpacked from a file of any size

log = logging.getLogger(__name__)


def read_compressed_xdf(path: Path, stream: str | None, codes: Codes | None) -> Imported:
    folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    copy, needed = Path(folder.name, "unpacked.xdf"), False
    try:
        _unpack(path, copy)
        imported = read_xdf(copy, stream, codes, str(path))
        if isinstance(imported.samples, LazySamples):
            needed = True
            weakref.finalize(imported.samples.read, folder.cleanup)  # whoever comes to hold it
        return imported
    except USER_ERRORS as error:
        raise SpellerError(str(error).replace(str(copy), str(path))) from error
    finally:
        if not needed:
            folder.cleanup()


def _unpack(path: Path, copy: Path) -> None:
    most = FREE_BYTES + MAX_RATIO * path.stat().st_size
    try:
        with gzip.open(path) as packed, copy.open("wb") as file:
            while block := packed.read1(2**20):
                if file.write(block) and file.tell() > most:
                    raise SpellerError(
                        f"It unpacks to over {MAX_RATIO} times its size, which is the limit. "
                        "If it is a recording, unpack it with gunzip first."
                    )
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        log.warning("%s: its end cannot be unpacked (%s), and is left out.", path, error)
    except OSError as error:
        raise SpellerError(
            f"It cannot be unpacked to {copy.parent.parent}: {error.strerror}. "
            "Unpack it with gunzip, on a disk that has room."
        ) from error
