"""A signal may come at any moment, and must end the process in good order."""

import ast
import signal
from pathlib import Path

import pytest

import meikan
from tests.support import python

OPENING = """
import os, signal, sys
from meikan_core.runtime.parallel.process import set_up_process
signal.signal(signal.SIGINT, signal.default_int_handler)
set_up_process()
"""
IN_A_KERNEL = """
import ctypes
from collections import namedtuple
import numba, numpy as np
Pair, send = namedtuple("Pair", "one other"), ctypes.CDLL(None)["raise"]
send.argtypes = [ctypes.c_int]

@numba.njit(nogil=True)
def kernel(number, values):
    send(number)
    return Pair(values, values)

for number in (signal.SIGTERM, signal.SIGINT):
    try:
        kernel(int(number), np.zeros(1))
        print("went on")
    except (SystemExit, KeyboardInterrupt) as error:
        print(repr(error))
"""
IN_A_FINALISER = """
class Thing:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)
Thing()
print("went on")
"""
TWO_IN_A_FINALISER = """
import ctypes
class Thing:
    def __del__(self):
        list(map(ctypes.CDLL(None)["raise"], [2, 15]))  # both come before Python looks
try:
    Thing()
    print("went on")
except KeyboardInterrupt:
    sys.exit(128 + signal.SIGTERM)
"""
TWICE = """
try:
    signal.raise_signal(signal.SIGTERM)
finally:
    signal.raise_signal(signal.SIGTERM)
    signal.raise_signal(signal.SIGINT)  # as the caller sends once another rank has ended
    print("tidied up")
"""


def test_a_signal_during_a_kernel_is_raised_after_it(write):
    printed = python(write("s.py", OPENING + IN_A_KERNEL)).stdout
    assert printed == "SystemExit(143)\nKeyboardInterrupt()\n"


@pytest.mark.parametrize(
    ("script", "printed"),
    [(IN_A_FINALISER, ""), (TWO_IN_A_FINALISER, ""), (TWICE, "tidied up\n")],
    ids=["finaliser", "two in a finaliser", "twice"],
)
def test_sigterm_is_neither_lost_nor_raised_twice(write, script, printed):
    result = python(write("s.py", OPENING + script), status=128 + signal.SIGTERM)
    assert (result.stdout, result.stderr) == (printed, "")


def test_no_kernel_returns_a_named_tuple():
    """numba crashes on one if Ctrl-C came meanwhile, and a library's caller keeps their own handler."""
    root = Path(meikan.__file__).parents[1]
    packages = "meikan_core", "cluster", "gazetteer", "ner"
    files = [file for package in packages for file in (root / package).rglob("*.py")]
    found = []
    for text in (each for file in files if "\n@kernel" in (each := file.read_text("utf-8"))):
        for node in ast.parse(text).body:
            if isinstance(node, ast.FunctionDef) and "kernel" in map(
                ast.unparse, node.decorator_list
            ):
                found.append(f"class {ast.unparse(node.returns)}(NamedTuple)" in text and node.name)
    assert len(found) > 50
    assert list(filter(None, found)) == []
