"""Notebooks that were stored with release 68e388e import this name. It says how to renew them."""

raise ImportError(
    "This notebook was written by an earlier gstarx. To rebuild its folder, run "
    "`gstarx migrate FOLDER`, which keeps what you changed or added."
)
