"""A stored figure as PDF and PNG."""

import io
import warnings

import matplotlib as mpl
from fontTools import subset
from matplotlib.figure import Figure

import gstarx as gx
from gstarx_tools.page.exhibits import Exhibit
from gstarx_tools.publish.language.translator import Translator

_DPI = 300
# matplotlib has placed every glyph, so a PDF file needs none of a font's layout rules, and cutting
# them down would take a fifth of the export's time. It has no setting for that.
getattr(subset.Options, "_drop_tables_default", []).extend(["GPOS", "GSUB", "GDEF", "MATH", "kern"])


def figure_files(exhibit: Exhibit, translator: Translator) -> dict[str, bytes]:
    """By ending. The figure loses its title, for that is its caption."""
    with mpl.rc_context(), warnings.catch_warnings():
        # The chapter has reported these.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        gx.plot.use_style()
        figure: Figure = exhibit.load()
        figure.suptitle("").set_visible(False)
        translator.figure(figure)
        pdf, png = io.BytesIO(), io.BytesIO()
        figure.savefig(pdf, format="pdf", dpi=_DPI, metadata={"CreationDate": None})
        figure.savefig(png, format="png", dpi=_DPI, pil_kwargs={"compress_level": 3})
    return {"pdf": pdf.getvalue(), "png": png.getvalue()}
