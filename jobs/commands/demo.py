"""`meikan demo`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import meikan
from jobs import console
from jobs.flags import flags_of

_SENTENCES = "きのうカシオとリスボンの話を聞いた。", "先生はチェーホフを例に挙げ、ココアを飲んだ。"
_REAL_SENTENCE = "夏目漱石は1900年にロンドンへ留学し、のちに朝日新聞社に入った。"


@flags_of(meikan.demo, output=Annotated[Path, Option("--output", "-o", help="A folder.")])
def demo(output: Path, **flags: Any) -> None:
    """Run the whole job on a small generated sample.

    Example: meikan demo -o /tmp/demo
    """
    rows = meikan.demo(output=output, on_progress=console.progress(), **flags)
    if console.is_root():
        print("This is only a sample: 1,728 sentences, generated so that gazetteers matter.")
        _show_results(output)
        print(
            "\nScores on generated text, with names new to the tagger (real text gains far less):"
        )
        console.print_table(rows)
        print(f"\nOpen {output / 'report.html'} and {output / 'review.html'}.")
        print(f"Copy {output / 'demo.toml'} for your own data.")
        print("\nAnd a real sentence, by the shipped tagger builtin:ja:")
        _show_tagged(meikan.load("builtin:ja"), _REAL_SENTENCE)


def _show_results(folder: Path) -> None:
    import cluster
    import gazetteer
    import ner
    from cluster.classes import top_contexts, top_nouns
    from meikan.recipes.recipe import read_recipe

    classes = read_recipe(folder / "demo.toml").clusterings()[0].classes
    model = cluster.load(folder / f"model-{classes}.h5")
    names, tagger = gazetteer.load(folder / "clusters.gaz"), ner.load(folder / "sample.ner")
    print("\nThe classes of some names, learned from raw text alone:")
    rows = []
    for name in ("京都", "ソニー", "夏目漱石", "ビール", "ピアノ"):
        number = int(names.details(name)["label"])
        nouns, contexts = top_nouns(model, number, 5), top_contexts(model, number, 3)
        rows.append(
            {"class": number, "nouns": [n for n, _ in nouns], "contexts": [c for c, _ in contexts]}
        )
    console.print_table(rows)
    print("\nGazetteer matches, with their classes:")
    for text in _SENTENCES:
        print(text, *(f"{span.text}={span.label}" for span in names.match(text, mode="aligned")))
    print("\nTagged:")
    for text in _SENTENCES:
        _show_tagged(tagger, text)


def _show_tagged(tagger: Any, text: str) -> None:
    from meikan_core.formats.corpora.irex import format_irex
    from meikan_core.text.units import Sentence

    print(format_irex(Sentence(text, tuple(tagger.tag(text)))), end="")
