"""Writing a file so that a failure or Ctrl-C leaves the earlier one whole."""

import os
import shutil
import uuid
from pathlib import Path


def write_atomically(path: Path, data: bytes) -> None:
    """Missing folders are made. A link is written through, and a file keeps its permissions."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".gstarx-{uuid.uuid4().hex}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        # The user knows nothing of the draft.
        raise OSError(error.errno, error.strerror, str(path)) from error
