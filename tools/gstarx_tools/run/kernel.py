"""A Jupyter kernel of this very Python, whichever kernels the user has installed."""

import json
import logging
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

NAME = "python3"
# The address of a Unix socket takes about a hundred bytes.
_LONGEST_SOCKET = 90
# After an error in a cell, jupyter_client complains of a socket that it leaves to the collector.
logging.getLogger("traitlets").setLevel(logging.ERROR)


@contextmanager
def own_kernel(environment: Mapping[str, str], folder: Path) -> Iterator[AsyncKernelManager]:
    """A running kernel that works in `folder`."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        spec = {
            "argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
            "display_name": "Python 3",
            "language": "python",
            # No start-up scripts of the user's, and one thread, so that results repeat.
            "env": {"IPYTHONDIR": str(scratch), "OPENBLAS_NUM_THREADS": "1", **environment},
        }
        (scratch / NAME).mkdir()
        (scratch / NAME / "kernel.json").write_text(json.dumps(spec))
        socket = str(scratch / "socket")
        by_socket = os.name == "posix" and len(os.fsencode(socket)) < _LONGEST_SOCKET
        kernel = AsyncKernelManager(
            kernel_name=NAME,
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[name]),
            connection_file=str(scratch / "connection.json"),
            **({"transport": "ipc", "ip": socket} if by_socket else {}),
        )
        try:
            history = ["--HistoryManager.hist_file=:memory:"]
            run_sync(kernel.start_kernel)(cwd=str(folder), extra_arguments=history)
            yield kernel
        finally:
            if kernel.has_kernel:
                run_sync(kernel.shutdown_kernel)(now=True)
