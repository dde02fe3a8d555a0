"""Bringing a stored tagger up to the present format, so that no method knows of older ones."""

from typing import Any


def upgrade(version: int, metadata: dict[str, Any], state: dict[str, Any]) -> None:
    """Fill in what an older file left unsaid, so that it gives the tags that it always gave."""
    if version >= 3:
        return
    # What is absent decides, since a tagger of version 1 could be saved again as version 2.
    model, options = metadata["model"], metadata["options"]
    metadata["analysis"] = 1
    if model in ("crf", "similar"):
        state.setdefault("wide", False)
        state.setdefault("edge_columns", 0)
    elif model == "tree":
        state.setdefault("asked", list(range(len(metadata["gazetteers"]))))
    elif model == "rules" and "trust" not in state:
        options["pooling"] = "mean"
    elif model == "combined":
        options["by_label"] = False
    elif model == "bottom-up":
        state["in_set_order"] = True
