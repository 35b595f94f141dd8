"""What pip installed: both packages, chapters 1 to 7, and nothing else of notebooks/."""

from importlib.metadata import files
from pathlib import Path

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"

installed = [file for file in files("gstarx") or [] if file.suffix in (".py", ".ipynb")]
packages = {file.parts[0] for file in installed}
assert packages == {"gstarx", "gstarx_tools"}, packages

chapters = {file.as_posix() for file in installed if file.suffix == ".ipynb"}
expected = {f"gstarx_tools/notebooks/{path.name}" for path in NOTEBOOKS.glob("0[1-7]_*.ipynb")}
assert len(chapters) == 7 and chapters == expected, chapters

# File names are unique across lib, tools and notebooks.
beside_notebooks = {path.name for path in NOTEBOOKS.rglob("[!_]*.py")}
strays = [file for file in installed if file.name in beside_notebooks]
assert not strays, strays
