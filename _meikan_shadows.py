"""Telling users when a file of their own is imported in place of one of Meikan's packages.

Python looks beside the running script first, and `corpus.py` or `ner.py` is just what people call
their scripts. This module stands outside the packages because any of them may be the hidden one.
"""

import sys
from importlib.util import find_spec
from pathlib import Path
from types import TracebackType

_HOME = Path(__file__).resolve().parent
_FLOORS = ("meikan", "ner", "gazetteer", "cluster", "corpus", "runtime")


def require(*packages: str) -> None:
    """Raise an ImportError that names the user's file, if one hides any of these."""
    for package in packages:
        if message := _hidden(package):
            watch()
            raise ImportError(message, name=package)


def watch() -> None:
    """If the program dies of such a file, have it say so in one line.

    `meikan.pth` calls this for a script named like a package, which imports only itself.
    """
    earlier = sys.excepthook

    def report(kind: type[BaseException], error: BaseException, at: TracebackType | None) -> None:
        package = error.name if isinstance(error, ImportError) else None
        if isinstance(error, AttributeError) and isinstance(error.obj, type(sys)):
            package = error.obj.__name__
        package = (package or "").partition(".")[0]
        if package in _FLOORS and (message := _hidden(package)):
            sys.stderr.write(f"{message}\n")
        else:
            earlier(kind, error, at)

    sys.excepthook = report


def _hidden(package: str) -> str | None:
    loaded = getattr(sys.modules.get(package), "__file__", None)
    spec = None if package in sys.modules else find_spec(package)
    found = loaded or (spec and spec.origin)
    if not found or Path(found).resolve().parent == (_HOME / package).resolve():
        return None
    file = Path(found).parent if Path(found).name == "__init__.py" else found
    return f"{file} hides Meikan's package {package!r}. Rename it."
