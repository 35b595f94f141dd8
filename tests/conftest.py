import os
import runpy
from pathlib import Path

import pytest
from hypothesis import settings

from gstarx.data.download import find_bank_file

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")
os.environ.setdefault("MPLBACKEND", "Agg")
STARTUP = Path(__file__).parent / "startup"


def pytest_configure(config):
    """EncodingWarning is an error in our code, here and in every process that starts from here.

    Python emits it only if PYTHONWARNDEFAULTENCODING was set when it started, as in `make test`.
    """
    ours = runpy.run_path(str(STARTUP / "sitecustomize.py"))["OUR_MODULES"]
    config.addinivalue_line("filterwarnings", f"error::EncodingWarning:{ours}")
    os.environ["PYTHONWARNDEFAULTENCODING"] = "1"
    paths = [str(STARTUP), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


@pytest.fixture(autouse=True, scope="session")
def never_download():
    """Point the download at a closed local port, so that no test can reach the real address."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GSTARX_DATA_URL", "http://127.0.0.1:9/")
        patch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture(scope="session")
def bank_file():
    if find_bank_file() is None:
        pytest.skip("the bank file is absent: run `gstarx fetch` or set GSTARX_DATA_DIR")
