import gc

import numpy as np

from speller.formats.importers import spool
from speller.hardware.samples import LazySamples


def test_many_rows_stay_in_a_file_for_as_long_as_they_are_needed(monkeypatch):
    monkeypatch.setattr("speller.hardware.samples.IN_MEMORY_BYTES", 100)
    monkeypatch.setattr(spool, "IN_MEMORY_BYTES", 100)
    monkeypatch.setattr(spool, "BLOCK_VALUES", 20)
    rows, collector = np.arange(300.0).reshape(-1, 3), spool.SampleSpool(3)
    for row in rows.tolist():
        collector.append(row)
    samples = collector.samples()
    del collector
    gc.collect()
    assert isinstance(samples, LazySamples)
    np.testing.assert_array_equal(samples[40:70], rows[40:70])
    np.testing.assert_array_equal(np.asarray(samples), rows)
