"""How the readers of name lists grow, and how often a short list's code page is told."""

import csv
import lzma
import random
import subprocess
import warnings
from collections import Counter

from benchmarks.common import BIN, data, run_steps
from corpus import MeikanError
from meikan_core.reading.encodings import detect_encoding
from tests.workbooks import xlsx

ROWS = 20_000
TRIALS = 500


def _lines(name):
    return lzma.decompress(data(name).read_bytes()).decode().splitlines()


def _write_forms(folder, names):
    """Generated tables around real titles, with the options that each is read with."""
    wide = [["コード", "会社名", "業種", "所在地", "資本金"]]
    wide += [[n, f"株式会社{name}", f"業{n % 33}", f"港町{n}", n] for n, name in enumerate(names)]
    entries = [[name, 1, 1, 900, "名詞", "固有名詞", *"****", name, "*", "*"] for name in names]
    for form, rows in (("csv", wide), ("mecab", entries)):
        with (folder / form).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
    (folder / "xlsx").write_bytes(xlsx({"S": wide}))
    (folder / "names").write_text("\n".join(names), encoding="utf-8")
    review = (f"{name}\tX\t{'wrong' * (n % 5 == 0)}\n" for n, name in enumerate(names))
    (folder / "review").write_text("name\tlabel\tverdict\n" + "".join(review), encoding="utf-8")
    pipes = (f"| {name} | X |\n" for name in names)
    (folder / "markdown").write_text("|name|label|\n|-|-|\n" + "".join(pipes), encoding="utf-8")
    return ["names", "csv", "csv --bare-names", "xlsx", "mecab", "review", "markdown"]


def _usage(form, folder):
    """CPU seconds with the workbook's reader, and the peak MB of the larger process."""
    command = [BIN / "meikan", "gazetteer", "from-table", *form.split(), "-o", "out.gaz"]
    # A process starts with its parent's peak, so a small one goes between.
    timed = ["/usr/bin/time", "-f", "%U %S %M", "-o", "usage", *command]
    subprocess.run(timed, cwd=folder, stderr=subprocess.DEVNULL, check=True)
    user, system, kilobytes = map(float, (folder / "usage").read_text().split())
    return user + system, kilobytes / 1024


def growth(folder):
    titles, usages = _lines("wikipedia/titles.txt.xz"), {}
    for rows in (ROWS, 10 * ROWS):
        for form in _write_forms(folder, random.Random(0).sample(titles, rows)):
            usages.setdefault(form, []).append(_usage(form, folder))
    for form, ((seconds, peak), (more_seconds, more_peak)) in usages.items():
        print(f"| {form} | {seconds:.1f} | {more_seconds:.1f} | {peak:.0f} | {more_peak:.0f} |")


def _outcome(text, encoding):
    stored = text.encode(encoding)
    with warnings.catch_warnings(record=True, action="always") as heard:
        try:
            is_right = stored.decode(detect_encoding(stored, ""), "replace") == text
        except MeikanError:
            return "refused"
    return ("right" if is_right else "wrong") + (", warned" if heard else "")


def code_pages(folder):
    """Random lists of titles that hold both kana and kanji, saved in each code page."""
    titles = _lines("wikipedia/titles.txt.xz")
    for encoding in ("gbk", "euc_jp", "cp932"):
        fitting = [x for x in titles if x.encode(encoding, "ignore").decode(encoding) == x]
        for size in (1, 3, 10, 100):
            chance, outcomes = random.Random(size), Counter()
            while outcomes.total() < TRIALS:
                text = "\n".join(chance.sample(fitting, size))
                if any("ぁ" <= c <= "ヶ" for c in text) and any("一" <= c <= "鿿" for c in text):
                    outcomes[_outcome(text, encoding)] += 1
            shares = (f"{name} {count / TRIALS:.1%}" for name, count in sorted(outcomes.items()))
            print(f"{encoding}, {size} names: {'; '.join(shares)}")


if __name__ == "__main__":
    run_steps([growth, code_pages])
