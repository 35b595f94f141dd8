"""Finding or downloading the Bank Indonesia file, which the project may not redistribute."""

import os
import tempfile
import warnings
from pathlib import Path

import requests

from gstarx.errors import GstarxError

with warnings.catch_warnings():
    # In Jupyter, pooch's progress bar, which is not used here, asks for ipywidgets.
    warnings.filterwarnings("ignore", "IProgress not found")
    import pooch

FILE_NAME = "Data_Refit.csv"
# Later commits of that repository hold a damaged copy, so the commit stays pinned.
URL = (
    "https://raw.githubusercontent.com/vcarlsberg/tesis/"
    f"970bd96492e2b470453133f519ca7b75615d0de8/{FILE_NAME}"
)
SHA256 = "f0ff6c82f6443ffb2c4d6b2656725bc5a3cd653c9b40d4cd791f70da8c86fa9e"
TIMEOUT_SECONDS = 20.0


class DownloadError(GstarxError):
    """The bank file is not on this computer and could not be downloaded.

    Get ``Data_Refit.csv`` another way and set ``GSTARX_DATA_DIR`` to its folder, or set
    ``GSTARX_DATA_URL`` to a mirror.

    Examples
    --------
    >>> try:
    ...     panel = gx.load_bank_flows("inflow")
    ... except gx.DownloadError:
    ...     panel = gx.load_tourists()
    >>> panel.columns.names
    FrozenList(['variable', 'location'])
    """


class ChecksumError(GstarxError):
    """A file under the bank file's name holds other bytes."""


def find_bank_file() -> Path | None:
    """The checked copy in $GSTARX_DATA_DIR or in the cache, if there is one."""
    for folder in (os.environ.get("GSTARX_DATA_DIR"), _cache_folder()):
        # Unlike pathlib, os.path takes a home that is missing or closed for one without the file.
        if folder and os.path.isfile(path := _expanded(folder) / FILE_NAME):  # noqa: PTH113
            if pooch.file_hash(str(path)) != SHA256:
                raise ChecksumError(
                    f"{path} has the wrong checksum (expected SHA-256 {SHA256}). It is another "
                    "version, or a spreadsheet has saved it again. Remove it and run "
                    f"`gstarx fetch`, or replace it with an unchanged copy of {URL}"
                )
            return path
    return None


def fetch_bank_file(*, download: bool = True) -> Path:
    """Find Bank Indonesia's file of banknote flows, and download it if need be.

    The file may not be redistributed, so it does not come with the package. It is looked for in
    the folder ``GSTARX_DATA_DIR``, and then in the cache: ``GSTARX_CACHE_DIR``, or else the
    user's cache folder. ``GSTARX_DATA_URL`` names a mirror to download from. Every copy is
    checked against its SHA-256, and a failed download leaves no file behind.

    Parameters
    ----------
    download : bool, default True
        If False, only look on this computer.

    Returns
    -------
    Path
        Of the checked ``Data_Refit.csv``.

    Raises
    ------
    DownloadError
        If the file is absent and cannot, or may not, be downloaded.
    GstarxError
        If a file of that name holds other bytes.

    Examples
    --------
    >>> gx.fetch_bank_file().name
    'Data_Refit.csv'
    """
    if path := find_bank_file():
        return path
    if not download:
        raise DownloadError("The bank file is not on this computer. Get it with `gstarx fetch`.")
    url = os.environ.get("GSTARX_DATA_URL") or URL
    if url.endswith("/"):
        url += FILE_NAME
    _require_writable(_cache_folder())
    pooch.get_logger().setLevel("WARNING")
    try:
        # pooch writes to a temporary file, and moves it into place only once its hash is right.
        downloaded = pooch.retrieve(
            url,
            known_hash=f"sha256:{SHA256}",
            fname=FILE_NAME,
            path=_cache_folder(),
            downloader=pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS),
        )
    except OSError as error:
        raise DownloadError(
            f"Could not download the bank file from {url} ({_cause(error)}). Get {FILE_NAME} "
            "another way, put it in a folder and set GSTARX_DATA_DIR to that folder; or set "
            "GSTARX_DATA_URL to a mirror."
        ) from error
    except ValueError as error:
        raise ChecksumError(
            f"The file at {url} has the wrong checksum (expected SHA-256 {SHA256}), and was "
            "discarded. Set GSTARX_DATA_URL to a true copy, or GSTARX_DATA_DIR to a folder that "
            "holds one."
        ) from error
    return Path(downloaded)


def _cache_folder() -> Path:
    return _expanded(os.environ.get("GSTARX_CACHE_DIR") or pooch.os_cache("gstarx"))


def _expanded(folder: str | Path) -> Path:
    return Path(os.path.expanduser(folder))  # noqa: PTH111


def _require_writable(cache: Path) -> None:
    try:
        cache.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache).close()
    except OSError as error:
        raise DownloadError(
            f"The bank file cannot be stored in {cache} ({error.strerror}). Set GSTARX_CACHE_DIR "
            f"to a folder that you may write in, or GSTARX_DATA_DIR to one that holds {FILE_NAME}."
        ) from error


def _cause(error: OSError) -> str:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return "the transfer stalled"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the transfer was cut short"
    if isinstance(error, requests.ConnectionError):
        return "no connection"
    return str(error)
