"""Writes the saved files that every later release must open.

Run it once for each new format version, with tests/python on PYTHONPATH. Never rewrite the files of
an earlier one.
"""

from pathlib import Path

import numpy as np

import spanwood as sw
from saved.objects import describe, one_of_everything
from spanwood._saving.archive import FORMAT_VERSION

folder = Path(__file__).with_name(f"format-{FORMAT_VERSION}")
folder.mkdir()
expected = {}
for name, value in one_of_everything().items():
    sw.save(value, folder / f"{name}.spanwood")
    expected |= {f"{name}/{part}": found for part, found in describe(value).items()}
np.savez_compressed(folder / "expected.npz", **expected)
