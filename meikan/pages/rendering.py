"""Self-contained HTML pages: templates that escape everything, and inline plots."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from meikan.formatting import format_cell
from meikan_core.formats.corpora.writers import ENTITY_STYLE
from meikan_core.runtime.storage.writing import write_text


def write_page(template: str, output: Path, **values: Any) -> None:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["cell"] = format_cell
    page = environment.get_template(template).generate(entity_style=Markup(ENTITY_STYLE), **values)
    with write_text(output) as file:
        file.writelines(page)


def line_plot(
    lines: Mapping[str, tuple[Sequence[Any], Sequence[float]]], x_title: str, y_title: str
) -> Markup:
    """An SVG whose text stays text, so that the browser's fonts draw any Japanese in it."""
    import warnings

    import matplotlib
    from matplotlib.figure import Figure

    settings = {"svg.fonttype": "none", "svg.hashsalt": "meikan", "text.parse_math": False}
    with matplotlib.rc_context(settings), warnings.catch_warnings(action="ignore"):  # type: ignore[arg-type]
        figure = Figure(figsize=(6.5, 2.8), layout="constrained")
        axes = figure.subplots()
        for name, (xs, ys) in lines.items():
            axes.plot(xs, ys, label=name, marker="o" if len(xs) < 20 else None)
        axes.set(xlabel=x_title, ylabel=y_title)
        axes.spines[["top", "right"]].set_visible(False)
        figure.legend(frameon=False, loc="outside right upper", fontsize="small")
        figure.savefig(buffer := io.StringIO(), format="svg", metadata={"Date": None})
    drawing = buffer.getvalue()
    return Markup(drawing[drawing.index("<svg") :])
