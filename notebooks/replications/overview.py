"""The theses' scorecards in one file, and the page that introduces it."""

from pathlib import Path

import pandas as pd

import gstarx as gx
from scorecard import MATCH, TOLERANCES, tally

THESES = ("laily_2020", "putri_2020", "isnaini_2020", "nuronia_2019", "wulandari_2017")
_PAGE = """\
# The replications

Each notebook repeats a thesis on its data. [scorecard.csv](scorecard.csv) sets the printed results
beside the recomputed ones, and [the manual](../../docs/replications.md) explains its columns.
The pipeline writes this page.

{summary}

Of the matches, {precision:,} are standard errors and t values, and {others:,} are other results.

## Tolerances

A value is a `match` if its gap is within the tolerance of its kind, or within half of its last
printed digit. Otherwise it `differs`, and its note gives the cause or what was tried. Results of
random training, and results whose data are missing, are `not_comparable`.

{tolerances}
"""


def write_overview(folder: Path) -> None:
    rows = pd.concat(_read(folder / "tables" / f"{thesis}_scorecard.csv") for thesis in THESES)
    precision = (rows["kind"] == "precision")[rows["status"] == MATCH]
    tolerances = [
        [f"`{kind}`", covers, _in_words(size, unit)]
        for kind, (size, unit, covers) in TOLERANCES.items()
    ]
    page = _PAGE.format(
        summary=summary(rows, ""),
        precision=precision.sum(),
        others=(~precision).sum(),
        tolerances=_markdown(["Kind", "Covers", "Tolerance"], tolerances, "---"),
    )
    rows.to_csv(folder / "scorecard.csv", index=False, lineterminator="\n")
    (folder / "README.md").write_bytes(page.encode())


def summary(rows: pd.DataFrame, prefix: str) -> str:
    """The counts as a Markdown table. `prefix` leads from its page to the notebooks."""
    counts = tally(rows, "thesis")
    links = ["[{} ({})]({}.ipynb)".format(*t.title().split("_"), prefix + t) for t in counts.index]
    counts.loc["all"] = counts.sum()
    body = [
        [name, *(f"{count:,}" for count in row)]
        for name, row in zip([*links, "All"], counts.to_numpy(), strict=True)
    ]
    return _markdown(["Thesis", "Match", "Differ", "Not comparable"], body, "--:")


def _read(path: Path) -> pd.DataFrame:
    if not path.is_file():
        raise gx.InputError(f"{path.name} is missing. Run the replications first: gstarx build.")
    # As text, so that every cell is passed on as its notebook wrote it.
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def _in_words(size: float, unit: str) -> str:
    if unit == "absolute":
        return f"{size:g}" if size else "None"
    return f"{100 * size:g}% of the {unit}"


def _markdown(header: list[str], body: list[list[str]], alignment: str) -> str:
    rule = ["---", *[alignment] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *body))


if __name__ == "__main__":
    write_overview(Path("reports", "replications"))
