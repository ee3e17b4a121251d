"""What all pictures share: their look, safe labels, and how they are saved."""

import base64
import functools
import io
import warnings
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from jrpo.reports.destination import PathLike, check_destination, replacing
from jrpo.reports.formatting import shortened, xml_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

# Okabe and Ito's colours, which stay apart for colour-blind readers, less their pale yellow.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333", "#999999")
INK, MUTED, GRID = "#1F2933", "#616E7C", "#E4E7EB"

# For the scripts that matplotlib's own font lacks, on Linux, macOS and Windows.
_SPARE_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "WenQuanYi Zen Hei",
    "Droid Sans Fallback",
    "Arial Unicode MS",
    "Hiragino Sans",
    "Microsoft YaHei",
    "Malgun Gothic",
)
_DATE_KEYS = {"svg": "Date", "pdf": "CreationDate"}  # left out, so that a file is repeatable


def new_figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (8, 4.5), **sharing: Any
) -> tuple["Figure", list["Axes"]]:
    """Start a figure in the look that all share, and return it with its panels, row by row.

    Args:
        rows, columns: Of panels.
        size: The width and the height, in inches.
        **sharing: Matplotlib's `sharex` or `sharey`.
    """
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    # A notebook otherwise shows a figure only once pyplot has drawn one.
    vars(figure)["_repr_png_"] = functools.partial(_png, figure)
    panels = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for axes in panels:
        axes.set_prop_cycle(color=PALETTE)
        axes.set_axisbelow(True)
        axes.grid(color=GRID)
        axes.tick_params(colors=MUTED, labelsize=9)
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(MUTED)
    return figure, panels


def label(text: object, width: int = 32) -> str:
    """A user's text in at most `width` characters, which matplotlib draws as typed."""
    shown = shortened(xml_text(text), width).replace("$", r"\$")  # or it would start a formula
    # A legend skips any label that starts with an underscore, so a zero-width space goes first.
    return f"\u200b{shown}" if shown.startswith("_") else shown


def save_figure(figure: "Figure", path: PathLike) -> None:
    """Write a picture as .png, .svg or .pdf, whole or not at all."""
    path = check_destination(path, FIGURE_SUFFIXES)
    with replacing(path) as scratch:
        _draw(figure, scratch, path.suffix.lower().removeprefix("."))


def _draw(figure: "Figure", target: Path | IO[Any], kind: str) -> None:
    """Render a figure. An SVG keeps its text as text, for the viewer's own fonts to draw."""
    import matplotlib

    for text in figure.findobj(matplotlib.text.Text):
        if not text.get_text().isascii():
            text.set_fontfamily(["sans-serif", *_installed_spare_fonts()])
    undated = {_DATE_KEYS[kind]: None} if kind in _DATE_KEYS else {}
    with (
        warnings.catch_warnings(),
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "jrpo"}),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure.savefig(target, format=kind, dpi=150, metadata=undated)


def svg_address(figure: "Figure") -> str:
    """A figure as a data address, for the `src` of an image in an HTML page.

    As an image, an SVG cannot clash with the page or with another picture.
    """
    svg = io.StringIO()
    _draw(figure, svg, "svg")
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue().encode()).decode()


def _png(figure: "Figure") -> bytes:
    picture = io.BytesIO()
    _draw(figure, picture, "png")
    return picture.getvalue()


@functools.cache
def _installed_spare_fonts() -> list[str]:
    from matplotlib.font_manager import fontManager

    installed = set(fontManager.get_font_names())
    return [name for name in _SPARE_FONTS if name in installed]
