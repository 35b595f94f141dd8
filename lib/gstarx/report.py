"""Notebooks that were stored with release 68e388e import this name. It says how to renew them."""

raise ImportError(
    "This notebook was written by an earlier gstarx. Run `gstarx migrate .` in its folder: that "
    "rebuilds the notebooks, and keeps what you changed or added. If you have done so, this is a "
    "copy that was kept, such as 02_tsr_yours1.ipynb. Move your own cells from it into the new "
    "notebook of the same chapter, which has the new imports."
)
