"""The HTML reports, and the tables that a notebook shows.

Each module gathers the sentences, tables and pictures of a page, and the Jinja template of the
same name lays them out. No page needs a script, a network or another file.
"""

import re
from pathlib import Path

import jinja2

from jrpo.reports.formatting import plain

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    finalize=lambda value: plain(value) if type(value) is str else value,  # but not our own markup
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **values: object) -> str:
    """Fill in a template of this folder. Every value is escaped, so a user's text stays text."""
    return _TEMPLATES.get_template(template).render(values)


def render_cell(template: str, **values: object) -> str:
    """Fill in a template for a notebook, which must not take a name with $ or \\ for a formula."""
    # Not every notebook honours MathJax's classes, but none looks for mathematics across elements.
    return re.sub(r"[$\\]", r"<span>\g<0></span>", render(template, **values))
