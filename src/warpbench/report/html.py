"""Rendering a template into one self-contained page. Everything that is filled in is escaped."""

from base64 import b64encode
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from warpbench.core.files import write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def embedded(png: bytes) -> str:
    """An image as a data URL."""
    return f"data:image/png;base64,{b64encode(png).decode()}"


def embedded_figure(figure: "Figure") -> str:
    """A figure as a data URL."""
    png = BytesIO()
    figure.savefig(png, format="png")
    return embedded(png.getvalue())


def write_page(path: Path, template: str, **content: Any) -> None:
    """Render one of the templates."""
    environment = Environment(
        loader=PackageLoader("warpbench.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    write_text(path, environment.get_template(template).render(**content))
