"""The dashboard's page, and the same page as one file with a study in it."""

import base64
import functools
import hashlib
import html
import importlib.util
from importlib import metadata, resources
from pathlib import Path

_SCRIPTS = (
    *(
        "dom",
        "address",
        "charts",
        "vectors",
        "filter",
        "trial",
        "trying",
        "prices",
        "best",
        "progress",
        "front",
        "slopes",
    ),
    *("panels", "curves", "maps", "sweep", "screen", "yield", "residuals", "fit", "analysis"),
    *("overview", "variables", "trials", "workers", "study", "home", "sources", "app"),
)
_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data: blob:; base-uri 'none'; form-action 'none'"
)
LIVE_POLICY = f"{_POLICY}; script-src 'self'; connect-src 'self'; frame-ancestors 'none'"


def _part(name: str) -> str:
    return resources.files(__package__).joinpath("web", name).read_text("utf-8")


@functools.cache
def script() -> str:
    return '"use strict";\n' + "\n".join(_part(f"{name}.js") for name in _SCRIPTS)


@functools.cache
def plotting_library() -> str:
    """The code of plotly.js, read from plotly's package without importing that."""
    spec = importlib.util.find_spec("plotly")
    assert spec
    assert spec.origin
    code = (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8").rstrip()
    # A browser parses the outermost function twice, which takes half a second, unless it stands in brackets.
    head, opening, body = code.partition("this, () => {")
    if opening and len(head) < 1000 and body.endswith("}));"):
        return f"{head}this, (function () {{{body.removesuffix(';')});"
    return code


def _page(title: str, head: str, scripts: str) -> str:
    before, after = _part("page.html").split("<!-- head -->")
    head = f"{head}<title>{html.escape(title)}</title>\n<style>\n{_part('style.css')}</style>"
    return before + head + after.replace("<!-- scripts -->", scripts)


def dashboard() -> str:
    """The library is slow to load, so the page does not wait for it. Its address changes with its version."""
    library = f'<script id="library" src="plotly.js?{metadata.version("plotly")}" async></script>'
    return _page("asktell", "", f'{library}\n<script src="app.js"></script>')


def report(name: str, view: str) -> str:
    """The HTML of a report.

    `view` is JSON with no `<` in it. The page's policy lets only its own scripts run, and nothing be fetched.
    """
    codes = [plotting_library(), script()]
    hashes = " ".join(
        f"'sha256-{base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()}'" for code in codes
    )
    policy = f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}; script-src {hashes}">\n'
    data = '<script type="application/json" id="study">' + view.replace("<", "\\u003c") + "</script>\n"
    return _page(
        f"{name}: asktell report", policy, data + "\n".join(f"<script>{code}</script>" for code in codes)
    )
