"""Names such as builtin:ja, which stand for files that are shipped."""

import os
from pathlib import Path

from meikan_core.runtime.errors import MeikanError, StrPath

PREFIX = "builtin:"


def shipped_or_own(path: StrPath, folder: Path, suffix: str) -> StrPath:
    """The file in `folder` that such a name stands for. A user's file of that name comes first."""
    name = os.fspath(path)
    if not name.startswith(PREFIX) or Path(name).exists():
        return path
    shipped = {PREFIX + file.stem: file for file in sorted(folder.glob(f"*{suffix}"))}
    if name not in shipped:
        raise MeikanError("no such file is shipped", path=name, remedy=f"Use {', '.join(shipped)}.")
    return shipped[name]
