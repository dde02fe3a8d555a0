"""The page of a drift study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from meikan.pages.rendering import line_plot, write_page


def write_drift_page(tables: Mapping[str, list[dict[str, Any]]], output: Path) -> None:
    plots = {}
    for title, rows in tables.items():
        if title == "new names":
            continue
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
