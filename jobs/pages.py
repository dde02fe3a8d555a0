"""Self-contained HTML pages: templates that escape everything, and inline plots."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from corpus.formats.writers import ENTITY_STYLE
from corpus.writing import write_text
from jobs.console import format_cell


def write_page(template: str, output: Path, **values: Any) -> None:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["cell"] = format_cell
    page = environment.get_template(template).render(entity_style=Markup(ENTITY_STYLE), **values)
    with write_text(output) as file:
        file.write(page)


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


def write_drift_page(tables: Mapping[str, list[dict[str, Any]]], output: Path) -> None:
    plots = {}
    for title, rows in tables.items():
        periods, columns = [row["period"] for row in rows], list(rows[0])[1:]
        if title in ("type overlap", "string overlap"):
            lines = {
                f"names of {row['period']}": (columns, [row[c] for c in columns]) for row in rows
            }
        else:
            shown = {"size": columns[-2:], "growth of types": columns[:-1]}.get(title, columns)
            lines = {column: (periods, [row[column] for row in rows]) for column in shown}
        unit = {"size": "per character", "growth of types": "types so far"}.get(title, "%")
        plots[title] = line_plot(lines, "period", unit)
    write_page("drift.html", output, title="how names drift", tables=tables, plots=plots)
