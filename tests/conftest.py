import os

import pytest
from hypothesis import settings

from gstarx.data.download import find_bank_file

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")
os.environ.setdefault("MPLBACKEND", "Agg")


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
