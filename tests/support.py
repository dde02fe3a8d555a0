"""What tests in several folders share."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import typer
from hypothesis import strategies as st

import gazetteer
from gazetteer.file import write_gazetteer
from jobs.main import app

BIN = Path(sys.executable).parent
MEIKAN = BIN / "meikan"
MPIEXEC = os.environ.get("MEIKAN_TEST_MPIEXEC", BIN / "mpiexec")
FIXTURES = Path(__file__).with_name("fixtures")

HARD_PIECES = [
    "ソニー", "ｿﾆｰ", "京都", "夏目漱石", "㍿", "ｶﾞ", "か\u3099", "葛\U000e0100", "👨‍👩‍👧", "\0", "\ud800",
    "   ", "\n", "\n\n", "\t", "。", "（", "）", "「", "が", "の話を聞いた", "ＡＢＣ", "a1", "…", "〜",
    "\ufe0f", "\u1112\u1161\u11ab", "ﷺ", "¼", "‼",
]  # fmt: skip
hard_text = st.lists(st.sampled_from(HARD_PIECES) | st.characters(), max_size=12).map("".join)


@st.composite
def damaged(draw, text):
    """The text with a few stretches cut out, or replaced by characters that parsers look for."""
    for _ in range(draw(st.integers(1, 4))):
        at, gone = draw(st.integers(0, len(text))), draw(st.integers(0, 12))
        added = draw(st.text("\t\n ,\"'<>/*+-=.$~|\\\x00019D[]{}():²", max_size=3))
        text = text[:at] + added + text[at + gone :]
    return text


def run(*arguments, status=0, launcher=(), **options):
    """Run the real command, and require its exit status and the absence of a traceback."""
    command = [str(each) for each in (*launcher, MEIKAN, *arguments)]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, **options)
    assert "Traceback" not in result.stderr, result.stderr
    assert result.returncode == status, result.stderr
    return result


def commands():
    """Every command, by its words."""
    top = typer.main.get_command(app).commands
    return {
        f"{name} {word}".strip(): leaf
        for name, each in top.items()
        for word, leaf in getattr(each, "commands", {"": each}).items()
    }


def python(script, *, launcher=(), status=0, **options):
    """Run a user's script in a process of its own."""
    command = [str(each) for each in (*launcher, sys.executable, script)]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, **options)
    assert result.returncode == status, result.stderr
    return result


def make_gazetteer(path, entries):
    write_gazetteer(path, list(entries), {"label": list(entries.values())}, {})
    return gazetteer.load(path)


def planted_dependencies(groups=4, nouns=25, verbs=10, seed=0):
    """Noun `n2_7` goes with the verbs `v2_*`, but for a little noise."""
    chance = np.random.default_rng(seed)
    lines = []
    for group in range(groups):
        for noun in range(nouns):
            for verb in chance.choice(verbs, 6, replace=False):
                lines.append(f"n{group}_{noun}\tを\tv{group}_{verb}\t{chance.integers(1, 20)}\n")
            lines.append(f"n{group}_{noun}\tを\tv{chance.integers(groups)}_0\t1\n")
    return "".join(lines)
