"""Says why a file is not read: a sound one of another kind is never called damaged."""

import re
from pathlib import Path

from speller.errors import SpellerError

TO_MNE = (
    "Load it in Python, make an mne.io.RawArray with its events as annotations, and save that "
    'with raw.save("name_raw.fif").'
)
TO_EEGLAB = "Import it into EEGLAB, and save it as a continuous dataset (.set)."
UNPACK = "Unpack it, and give the recording in it."
NO_RECORDING = "Give a recording, such as an XDF, EDF or BrainVision file."
# How a file begins, what it is, and the way to one that is read.
KINDS = (
    (rb"MATLAB ", "a MATLAB file", TO_EEGLAB),
    (rb"\x89HDF", "an HDF5 file, such as NWB or g.Recorder's", f"Export it as EDF. Or: {TO_MNE}"),
    (rb"\x93NUMPY|PK.*\.npy", "a NumPy file", TO_MNE),
    (rb"\x80[\x02-\x05]", "a Python pickle", TO_MNE),
    (rb"PAR1", "a Parquet table", TO_MNE),
    (rb"SQLite format", "an SQLite database", "Export it as EDF from the program that wrote it."),
    (
        rb"PK.*(Content_Types|_rels|docProps|mimetype)|\xd0\xcf\x11\xe0",
        "a spreadsheet or document",
        TO_MNE,
    ),
    (
        rb"PK|\x1f\x8b|BZh|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar",
        "compressed",
        UNPACK,
    ),
    (rb"%OpenBCI", "the OpenBCI GUI's text file", f"Record as BDF in the GUI. Or: {TO_MNE}"),
    (rb"POLY SAMPLE FILE", "a TMSi Poly5 file", "Convert it to EDF with TMSi's Python interface."),
    (rb"\* Micromed", "a Micromed file", f"Export it as EDF. Or: {TO_EEGLAB}"),
    (rb"%PDF|\x89PNG|\xff\xd8\xff|RIFF|OggS|ID3", "a document, picture or sound", NO_RECORDING),
    (
        rb"version https://git-lfs|/annex/objects",
        "a link to a file that was not fetched",
        "Fetch it with `git lfs pull` or `datalad get`.",
    ),
)
# How a file begins, and the name by which MNE knows it.
ENDINGS = (
    (rb"0       .{160}\d\d\.\d\d\.\d\d", ".edf"),
    (rb"\xffBIOSEMI", ".bdf"),
    (rb"GDF [12]", ".gdf"),
    (rb"Brain ?Vision Data Exchange Header", ".vhdr"),
    (rb"\0\0\0d\0\0\0\x1f", ".fif"),
)
# Those of one format only. MNE would try a `.mat`, `.txt` or `.bin` too, for one rare kind of each.
MNE_ENDINGS = (
    *(".gdf", ".edf", ".bdf", ".fif", ".fif.gz", ".vhdr", ".ahdr", ".set", ".cnt", ".mff"),
    *(".cdt", ".nedf", ".nxe", ".lay", ".mefd"),
)


def refusal(path: Path, error: Exception) -> SpellerError:
    """For a file that MNE failed on."""
    cause = (str(error).strip() or type(error).__name__).splitlines()[0][:200].rstrip(".")
    name, start = path.name.lower(), b""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(512)
    if isinstance(error, ImportError) or re.search(r"(?i)module is needed|pip install", str(error)):
        return SpellerError(f"MNE needs another package to read it ({cause}). Install it with pip.")
    if isinstance(error, FileNotFoundError):
        return SpellerError(
            f"A file that belongs to it is missing ({cause}). Keep a recording's files together, "
            "under the names that its header gives."
        )
    if re.search(r"(?i)number of trials|read_epochs|no raw data", str(error)):
        return SpellerError(
            "It holds epochs or averages, and the speller reads only continuous EEG. "
            "Give the recording that they were cut from."
        )
    for pattern, ending in ENDINGS:
        if re.match(pattern, start, re.DOTALL) and not name.endswith(ending):
            return SpellerError(f"By its content it is a {ending} file. End its name in {ending}.")
    for pattern, kind, remedy in KINDS:
        packed = name.endswith({"a MATLAB file": ".set", "compressed": ".fif.gz"}.get(kind, "/"))
        if re.match(pattern, start, re.DOTALL) and not packed:
            return SpellerError(f"It is {kind}, which the speller does not read. {remedy}")
    if name.endswith(MNE_ENDINGS):
        return SpellerError(
            f"MNE cannot read it ({cause}). It is damaged, or not what its name says. "
            "Use another copy, or export it again."
        )
    return SpellerError(
        "It is of a kind that the speller does not read. Export it as EDF, BDF or BrainVision "
        f"from the program that wrote it. Or: {TO_MNE}"
    )
