"""Which arithmetic built a report, so that verifying knows whether its rounding may differ."""

import hashlib
import os
import platform
from importlib.metadata import version
from pathlib import Path

from llvmlite import binding

_FILE = "processor.txt"
_LIBRARIES = ("llvmlite", "numba", "numpy", "pandas", "scipy", "statsmodels")
# These choose other instructions, or other machines.
_SETTINGS = (
    "GLIBC_TUNABLES",
    "GSTARX_SCHEDULER",
    "NPY_DISABLE_CPU_FEATURES",
    "NUMBA_CPU_FEATURES",
    "NUMBA_CPU_NAME",
    "OPENBLAS_CORETYPE",
)


def record_processor(report: Path) -> None:
    """As a digest of the processor, the system and the numerical libraries."""
    facts = [
        (binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten(), os.cpu_count()),
        (platform.system(), platform.libc_ver(), platform.python_version()),
        [version(name) for name in _LIBRARIES],
        [os.environ.get(name) for name in _SETTINGS],
    ]
    (report / _FILE).write_bytes(f"{hashlib.sha256(repr(facts).encode()).hexdigest()}\n".encode())


def same_processor(report: Path, other: Path) -> bool:
    files = report / _FILE, other / _FILE
    return all(file.is_file() for file in files) and files[0].read_text(encoding="utf-8") == files[
        1
    ].read_text(encoding="utf-8")
