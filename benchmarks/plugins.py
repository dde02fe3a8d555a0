"""What other people's taggers gain on `stockmark` dev."""

import random
import subprocess
import sys
from functools import partial

import meikan
from benchmarks.common import clusters, compare, corpus, run_steps
from meikan_core.formats.corpora.tags import tagged_ranges, tags_from_ranges
from meikan_core.runtime.parallel.workers import parallel_map
from meikan_core.text.characters import word_shape
from meikan_core.text.morphology import analyse
from meikan_core.text.normalize import normalize_with_offsets
from meikan_core.text.units import Span
from ner.features.passage import Found, word_ranges

SPACY_PASSES = 10


def _words(sentence):
    """MeCab's words, and their offsets in the sentence as written."""
    normalized = normalize_with_offsets(sentence.text)
    words, starts = analysis = analyse(normalized.text)
    return words, [normalized.original(start, analysis.end(at)) for at, start in enumerate(starts)]


def _ranges(sentence, spans):
    return word_ranges(spans, (Found(e.start, e.end, e.label) for e in sentence.flat_entities()))


def _spans(sentence, spans, ranges):
    offsets = ((spans[first][0], spans[after - 1][1], label) for first, after, label in ranges)
    return [Span(start, end, label, sentence.text[start:end]) for start, end, label in offsets]


def _plain_features(words):
    facts = [
        {"word": w.surface, "pos": w.pos, "shape": word_shape(w.surface), "last": w.surface[-1]}
        for w in words
    ]
    return [
        {
            f"{name}[{other - at}]": value
            for other in range(max(at - 2, 0), min(at + 3, len(words)))
            for name, value in facts[other].items()
        }
        for at in range(len(words))
    ]


def _crfsuite(folder, scheme, settings, style):
    """Words, parts of speech, shapes and last characters in a window of five."""
    from sklearn_crfsuite import CRF

    names = meikan.load(clusters(folder))
    train, dev = ([(s, *_words(s)) for s in part] for part in corpus("stockmark").sentences)
    tags = [tags_from_ranges(len(spans), _ranges(s, spans), scheme) for s, _, spans in train]

    def features(words):
        rows = _plain_features(words)
        if style:
            more = names.features([word.surface for word in words], style=style)
            rows = [row | each for row, each in zip(rows, more, strict=True)]
        return rows

    crf = CRF(**settings, all_possible_transitions=True)
    crf.fit((features(words) for _, words, _ in train), tags)
    return [
        (s, _spans(s, spans, tagged_ranges(crf.predict_single(features(words)))))
        for s, words, spans in dev
    ]


def _styles(folder, scheme, **settings):
    work = partial(_crfsuite, folder, scheme, settings)
    rich, paper, plain = parallel_map(work, ["rich", "paper", None])
    print(f"paper: {compare(plain, paper)}\nrich: {compare(plain, rich)}")


def crfsuite_pa(folder):
    _styles(folder, "bioes", algorithm="pa", max_iterations=20)


def crfsuite_lbfgs(folder):
    """With the settings of sklearn-crfsuite's tutorial."""
    _styles(folder, "iob2", algorithm="lbfgs", c1=0.1, c2=0.1, max_iterations=100)


def spacy_ner(folder):
    """spaCy's own recogniser with its default settings, on MeCab's words."""
    import spacy
    from spacy.tokens import Doc
    from spacy.training import Example

    vectors = meikan.vectors(
        clusters(folder).with_name("model-256.h5"), output=folder / "vectors.txt"
    )
    command = "-m spacy init vectors xx".split()  # noqa: SIM905
    subprocess.run([sys.executable, *command, vectors, folder / "vectors"], check=True)
    train, dev = ([(s, *_words(s)) for s in part] for part in corpus("stockmark").sentences)

    def tagged(has_vectors):
        spacy.util.fix_random_seed(0)
        nlp = spacy.load(folder / "vectors") if has_vectors else spacy.blank("xx")
        ner = nlp.add_pipe(
            "ner", config={"model": {"tok2vec": {"pretrained_vectors": has_vectors}}}
        )

        def doc(words, **more):
            return Doc(nlp.vocab, [word.surface for word in words], **more)

        examples = [
            Example(doc(words), doc(words, ents=tags_from_ranges(len(spans), _ranges(s, spans))))
            for s, words, spans in train
        ]
        optimizer = nlp.initialize(lambda: examples)
        for _ in range(SPACY_PASSES):
            random.shuffle(examples)
            for batch in spacy.util.minibatch(examples, 16):
                nlp.update(batch, drop=0.1, sgd=optimizer)
        found = ner.pipe(doc(words) for _, words, _ in dev)
        return [
            (s, _spans(s, spans, ((e.start, e.end, e.label_) for e in each.ents)))
            for (s, _, spans), each in zip(dev, found, strict=True)
        ]

    print(f"without and with vectors: {compare(tagged(False), tagged(True))}")


if __name__ == "__main__":
    run_steps([crfsuite_lbfgs, crfsuite_pa, spacy_ner])
