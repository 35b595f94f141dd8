"""A Jupyter kernel of this very Python, whichever kernels the user has installed."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

from gstarx_tools.publish import memory

NAME = "python3"
# The address of a Unix socket takes about a hundred bytes.
_LONGEST_SOCKET = 90
_OPTIONS = (
    "--HistoryManager.hist_file=:memory:",
    f"--IPKernelApp.exec_lines=from {memory.__name__} import collect_rarely; collect_rarely()",
)


class _Manager(AsyncKernelManager):
    """One client at a time: papermill opens one for each notebook, and leaves it to us to close."""

    _last_client: AsyncKernelClient | None = None

    def client(self, **options: Any) -> AsyncKernelClient:  # type: ignore[override]
        self.close_client()
        self._last_client = super().client(**options)
        return self._last_client

    def close_client(self) -> None:
        if self._last_client and self._last_client.channels_running:
            self._last_client.stop_channels()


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
            "env": {"IPYTHONDIR": str(scratch), "OPENBLAS_NUM_THREADS": "1"}
            | {**memory.KEEP_FREED, **environment},
        }
        (scratch / NAME).mkdir()
        (scratch / NAME / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
        socket = str(scratch / "socket")
        by_socket = os.name == "posix" and len(os.fsencode(socket)) < _LONGEST_SOCKET
        kernel = _Manager(
            kernel_name=NAME,
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[name]),
            connection_file=str(scratch / "connection.json"),
            **({"transport": "ipc", "ip": socket} if by_socket else {}),
        )
        try:
            run_sync(kernel.start_kernel)(cwd=str(folder), extra_arguments=list(_OPTIONS))
            yield kernel
        finally:
            kernel.close_client()
            if kernel.has_kernel:
                run_sync(kernel.shutdown_kernel)(now=True)
