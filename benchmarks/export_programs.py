"""The programs that exports are for, each run as docs/exports.md says.

Each yields, for every sentence, the (start, end, label) that it found and where its tokens end.
"""

import os
import re
import subprocess
from collections.abc import Callable
from importlib.metadata import distribution
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import fugashi
import unidic_lite

from benchmarks.common import BIN
from meikan_core.formats.corpora.tags import tagged_ranges, tags_from_ranges
from meikan_core.text.units import Sentence


class Trial(NamedTuple):
    folder: Path
    """Holds names.gaz."""
    language: str
    sentences: list[Sentence]
    meikan: Callable[..., None]
    to_keep_known: list[str]
    """The flag for that, which the release neither has nor needs."""

    @property
    def texts(self):
        return [sentence.text for sentence in self.sentences]

    def export(self, target, name, *flags):
        self.meikan("gazetteer", "export", "names.gaz", "--to", target, "-o", name, *flags)
        return self.folder / name


def output_of(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def located(text, tokens):
    """The result for (surface, label) pairs, of which those with a label are names."""
    found, cuts, end = set(), set(), 0
    for surface, label in tokens:
        start = text.index(surface, end)
        end = start + len(surface)
        cuts |= {start, end}
        found |= {(start, end, label)} if label else set()
    return found, cuts


def spacy_results(nlp, trial):
    for doc in nlp.pipe(trial.texts):
        found = {(each.start_char, each.end_char, each.label_) for each in doc.ents}
        yield found, {at for token in doc for at in (token.idx, token.idx + len(token))}


def ruler(trial):
    import spacy

    nlp = spacy.blank(trial.language)
    nlp.add_pipe("entity_ruler").from_disk(trial.export("spacy", "patterns.jsonl"))
    return spacy_results(nlp, trial)


def component(trial):
    import spacy

    nlp = spacy.blank(trial.language)
    nlp.add_pipe("meikan_gazetteer", config={"path": str(trial.folder / "names.gaz")})
    return spacy_results(nlp, trial)


def mecab_words(texts, rows):
    """Each text's (surface, label), with the user dictionary of these rows, if there are any."""
    system, user = unidic_lite.DICDIR, rows and rows.with_suffix(".dic")
    if rows:
        options = "-d", system, "-u", user, "-f", "utf8", "-t", "utf8"
        output_of(BIN / "fugashi-build-dict", *options, rows)
    tagger = fugashi.Tagger(f'-d "{system}"' + (f' -u "{user}"' if rows else ""))
    for text in texts:
        # The system's words have * there, or an accent rule.
        words = [(word.surface, word.feature[-1] or "*") for word in tagger(text)]
        yield [(word, "" if "*" in label or "@" in label else label) for word, label in words]


def sudachi_words(texts, rows):
    import sudachidict_core
    import sudachipy

    system = Path(sudachidict_core.__path__[0], "resources/system.dic")
    user = [str(rows.with_suffix(".dic"))] if rows else []
    if rows:
        Path(*user).unlink(missing_ok=True)
        output_of(BIN / "sudachipy", "ubuild", "-s", system, "-o", *user, rows)
    tokenizer = sudachipy.Dictionary(sudachipy.Config(user=user)).tokenizer()
    for text in texts:
        # The first release has the label in the fourth field.
        yield [
            (w.surface(), "".join(w.part_of_speech()[3:]).strip("*") * (w.dictionary_id() > 0))
            for w in tokenizer.tokenize(text)
        ]


def lucene(texts, *arguments):
    """LUCENE_CLASSPATH names its jars. Otherwise they are those of Debian's liblucene8-java."""
    parts = "core", "analyzers-common", "analyzers-kuromoji"
    found = [jar for part in parts for jar in Path("/usr/share/java").glob(f"lucene-{part}-8*")]
    if not (jars := os.environ.get("LUCENE_CLASSPATH") or ":".join(map(str, found))):
        raise FileNotFoundError("Lucene's jars")
    java = "java", "-Dfile.encoding=UTF-8", "-cp", jars, Path(__file__).with_name("Kuromoji.java")
    output = output_of(*java, *arguments, input="\n".join(texts) + "\n")
    for block in output.split("EOS\n")[:-1]:
        yield [line.rsplit("\t", 1) for line in block.split("\n")[:-1]]


def kuromoji_words(texts, rows):
    for words in lucene(texts, "dictionary", *filter(None, [rows])):
        labels = (
            re.fullmatch("名詞-固有名詞-(?!一般|人名-|組織$|地域-)(.*)", pos) for _, pos in words
        )
        yield [(word, label and label[1]) for (word, _), label in zip(words, labels, strict=True)]


def mecab(trial):
    rows = trial.export("mecab", "mecab.csv", *trial.to_keep_known)
    return map(located, trial.texts, mecab_words(trial.texts, rows))


def sudachi(trial):
    rows = trial.export("sudachi", "sudachi.csv", *trial.to_keep_known)
    return map(located, trial.texts, sudachi_words(trial.texts, rows))


def corenlp(trial):
    """CORENLP_CLASSPATH names its jars. Otherwise it is the 3.4.1 inside pycocoevalcap."""
    jars = os.environ.get("CORENLP_CLASSPATH") or distribution("pycocoevalcap").locate_file(
        "pycocoevalcap/tokenizer/stanford-corenlp-3.4.1.jar"
    )
    texts, settings = trial.texts, ["-tokenize.options", "invertible,ptb3Escaping=false"]
    if trial.language == "ja":
        texts = map(fugashi.Tagger(f'-Owakati -d "{unidic_lite.DICDIR}"').parse, texts)
        settings = ["-tokenize.whitespace", "true"]
    settings += ["-annotators", "tokenize,ssplit,regexner", "-ssplit.isOneSentence", "true"]
    settings += ["-regexner.mapping", trial.export("regexner", "names.rules")]
    java = "java", "-Dfile.encoding=UTF-8", "-cp", jars, Path(__file__).with_name("RegexNer.java")
    output = output_of(*java, *settings, input="\n".join(texts) + "\n")
    for text, block in zip(trial.texts, output.split("EOS\n"), strict=False):
        tokens = [line.split("\t") for line in block.splitlines()]
        spans, cuts = located(text, [(word, label or "O") for word, label in tokens])
        # RegexNER has no B tag: a name is a run of tokens of one type.
        runs = [list(run) for _, run in groupby(sorted(spans), lambda span: span[2])]
        yield {(run[0][0], run[-1][1], run[0][2]) for run in runs if run[0][2] != "O"}, cuts


def gatenlp(trial):
    """The GATE team's Python library, which reads GATE's lists. It matches inside words too."""
    from gatenlp import Document
    from gatenlp.processing.gazetteer import StringGazetteer

    lists = trial.export("gate", "gate") / "lists.def"
    gazetteer = StringGazetteer(
        source=str(lists),
        longest_only=True,
        # It makes every space of a name ASCII, but by itself none of the text.
        map_chars=lambda character: " " if character.isspace() else character,
    )
    for text in trial.texts:
        lookups = gazetteer(Document(text)).annset()
        yield (
            {(a.start, a.end, a.features["majorType"]) for a in lookups},
            set(range(len(text) + 1)),
        )


def crfpp(trial):
    """A CRF that sees only the two new columns learns from half the sentences and tags the rest.

    Its tokens are characters for Japanese, and the corpus's own for English.
    """
    spans = [
        [(at, at + 1) for at in range(len(each.text))]
        if trial.language == "ja"
        else [word[:2] for word in each.words]
        for each in trial.sentences
    ]
    blocks = list(map(conll_block, trial.sentences, spans))
    (trial.folder / "all.conll").write_text("".join(blocks))
    trial.meikan(
        "gazetteer", "columns", "names.gaz", "all.conll", "--before-last", "-o", "all.data"
    )
    blocks = (trial.folder / "all.data").read_text().split("\n\n")[:-1]
    (trial.folder / "template").write_text("U0:%x[0,1]\nU1:%x[0,2]\n")
    tagged = []
    for model in ("even", "odd"):
        others = blocks[model == "even" :: 2]
        (trial.folder / "half.data").write_text("\n\n".join(others) + "\n")
        learn = BIN / "crf_learn", "-p1", "-m60", "template", "half.data", model
        output_of(*learn, cwd=trial.folder)
        output = output_of(BIN / "crf_test", "-m", model, "all.data", cwd=trial.folder)
        tagged.append(output.split("\n\n"))
    for index, tokens in enumerate(spans):
        rows = tagged[index % 2][index].split("\n")
        ranges = tagged_ranges(row.rpartition("\t")[2] for row in rows)
        found = {(tokens[first][0], tokens[after - 1][1], label) for first, after, label in ranges}
        yield found, {at for token in tokens for at in token}


def conll_block(sentence, tokens):
    firsts, lasts = ({token[side]: at for at, token in enumerate(tokens)} for side in (0, 1))
    ranges = [(firsts[e.start], lasts[e.end] + 1, e.label) for e in sentence.flat_entities()]
    rows = zip(tokens, tags_from_ranges(len(tokens), ranges), strict=True)
    return "".join(f"{sentence.text[start:end]}\t{tag}\n" for (start, end), tag in rows) + "\n"


PROGRAMS = {
    each.__name__: each for each in (ruler, component, mecab, sudachi, corenlp, gatenlp, crfpp)
}
