"""Subtitles and transcripts: SubRip, WebVTT, SubViewer and SubStation Alpha."""

import re
from collections.abc import Iterator
from html import unescape
from typing import NamedTuple

from meikan_core.formats.forms.packed import Packed
from meikan_core.formats.forms.unwrapping import glued, goes_on, is_finished
from meikan_core.reading.cutting import lines_of
from meikan_core.reading.inputs import Input, NoTextError
from meikan_core.text.units import Sentence

_TIME = r"((?:\d{1,3}:)?\d\d?:\d\d(?:[.,]\d{1,3})?)"
_TIMING = re.compile(rf"\s*+{_TIME}(?: *--> *|,(?=\d+:\d\d:)){_TIME}(?:\s[ -~]*)?$")
_DIALOGUE = re.compile(rf"Dialogue: *[^,]*,{_TIME},{_TIME},(?:[^,]*,){{6}}(.*)")
_START = re.compile(rf"\s*+(?:WEBVTT\b|\[Script Info\]|(?:\d+ *\n)?(?m:{_TIMING.pattern}))")
_REMARK = re.compile(r"(?:WEBVTT|NOTE|STYLE|REGION)\b|\[(?:Script Info|V4.*|Events|Fonts)\]")
_MARKUP = re.compile(r"<rt>[^<]*|</?[A-Za-z\d][^<>]*>|\{\\[^{}]*\}|[\u200e\u200f\u202a-\u202e]")
_NEW_SPEAKER = re.compile(r"[-‐－–—] ?|>> ?|(?=[(（\[［][^()（）]{1,12}[)）\]］]|\w{1,12}[:：]\D)")
_TO_BE_CONTINUED = "→➡⇒―"
_LONGEST_PAUSE = 3.0
_LONGEST_SENTENCE = 1000


class _Cue(NamedTuple):
    line: int
    start: float
    end: float
    lines: list[str]


class Subtitles(Packed):
    names = "subtitles", "srt", "vtt"

    def recognises(self, file: Input) -> bool:
        return bool(_START.match(file.sample))

    def read(self, file: Input) -> Iterator[Sentence]:
        text, first, before = "", 0, _Cue(0, -1, -1, [])
        for cue in _cues(file):
            cue = cue._replace(lines=[y for x in cue.lines if (y := _shown(x))])
            pause = cue.start - before.end
            lines, is_rest = _unseen(before.lines if pause < 0.05 else [], cue.lines)
            for at, line in enumerate(lines):
                speaker = _NEW_SPEAKER.match(line)
                if speaker or not text or len(text) > _LONGEST_SENTENCE:
                    is_joined = False
                elif at or is_rest:
                    is_joined = not is_finished(text)
                else:
                    is_open = text[-1] in _TO_BE_CONTINUED or goes_on(text, line)
                    is_joined = is_open and pause < _LONGEST_PAUSE
                if is_joined:
                    text = glued(text.rstrip(_TO_BE_CONTINUED) or text, line)
                    continue
                if text:
                    yield Sentence(text, line=first)
                text, first = line[speaker.end() if speaker else 0 :], cue.line
            before = cue
        if not before.line:
            raise NoTextError("found no subtitles", path=file.name, remedy="Check --format.")
        if text:
            yield Sentence(text, line=first)


def _cues(file: Input) -> Iterator[_Cue]:
    cue, previous, is_remark, is_apart = None, "", False, True
    for number, line in lines_of(file):
        if found := _TIMING.match(line) or _DIALOGUE.match(line):
            if cue:
                if cue.lines and previous and (is_apart or previous.strip().isdigit()):
                    cue.lines.pop()  # the name or number of the new cue
                yield cue
            lines = re.split(r"\\[Nn]", found[3]) if found.re is _DIALOGUE else []
            cue = _Cue(number, _seconds(found[1]), _seconds(found[2]), lines)
            is_remark, is_apart, previous = bool(lines), False, ""
            continue
        if not previous and line and not (cue and number == cue.line + 1):
            is_apart, is_remark = True, bool(_REMARK.match(line))
        if cue and line and not is_remark:
            cue.lines.append(line)
        previous = line
    if cue:
        yield cue


def _seconds(time: str) -> float:
    parts = reversed(time.replace(",", ".").split(":"))
    return sum(float(part) * 60.0**at for at, part in enumerate(parts))


def _shown(line: str) -> str:
    return unescape(_MARKUP.sub("", line)).strip()


def _unseen(before: list[str], lines: list[str]) -> tuple[list[str], bool]:
    """What rolling captions have not yet shown, and whether it is the rest of a line."""
    for count in range(min(len(before), len(lines), 4), 0, -1):
        *whole, last = before[-count:]
        if lines[: count - 1] == whole and lines[count - 1].startswith(last):
            rest = lines[count - 1][len(last) :].strip()
            return [rest] * bool(rest) + lines[count:], bool(rest)
    return lines, False
