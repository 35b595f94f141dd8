"""Makes it an error for our code to read or write text in the locale's encoding by default.

conftest.py puts this folder on PYTHONPATH, so every process and kernel that a test starts runs it.
"""

import warnings
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_FOLDERS = ("notebooks", "notebooks/replications", "scripts")
_NAMES = {
    *("gstarx", "gstarx_tools", "benchmarks"),
    *(path.stem for folder in _FOLDERS for path in (_ROOT / folder).glob("[a-z]*")),
    *(path.stem for path in (_ROOT / "tests").rglob("*.py")),
    # Cells and scripts; the examples in docstrings, which have no name.
    *("__main__", "<string>"),
    # These open files for us: the paths that we hand to YAML, and `open` in a cell.
    *("ruamel", "IPython.core.interactiveshell"),
}
OUR_MODULES = rf"({'|'.join(sorted(_NAMES))})(\.|$)"

warnings.filterwarnings("ignore", category=EncodingWarning)
warnings.filterwarnings("error", category=EncodingWarning, module=OUR_MODULES)
