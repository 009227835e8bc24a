"""Files that are made only to be opened."""

import atexit
import shutil
import tempfile
from pathlib import Path

from tonelock_app.engine.timeline.stores import scratch_folder
from tonelock_app.files.atomic import explaining_write_errors


def scratch_file(name: str) -> Path:
    """A new place for a file of that name; it goes when the program ends."""
    with explaining_write_errors(Path(scratch_folder() or "the temporary folder")):
        folder = tempfile.mkdtemp(prefix="scratch-", dir=scratch_folder())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder, name)
