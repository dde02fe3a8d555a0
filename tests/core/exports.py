"""Writers for the files of other tools, each after that tool's own description of its format."""

import json
from xml.sax.saxutils import escape, quoteattr

from meikan_core.text.units import Sentence, Span


def marked(*pieces):
    """A sentence from its plain stretches and its (text, label) entities."""
    text, spans = "", []
    for piece in pieces:
        if not isinstance(piece, str):
            piece, label = piece
            spans.append(Span(len(text), len(text) + len(piece), label, piece))
        text += piece
    return Sentence(text, tuple(spans))


def plain(sentences):
    return [(s.text, [(e.start, e.end, e.label, e.text) for e in s.entities]) for s in sentences]


def lines(records):
    return "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records)


def triples(sentence):
    return [[e.start, e.end, e.label] for e in sentence.entities]


def objects(sentence, start="start", end="end", label="label"):
    return [{start: a, end: b, label: name} for a, b, name in triples(sentence)]


def character_tags(sentence):
    tags = ["O"] * len(sentence.text)
    for start, end, label in triples(sentence):
        tags[start:end] = [f"B-{label}"] + [f"I-{label}"] * (end - start - 1)
    return tags


def regions(sentence):
    """As a browser counts, in UTF-16 units."""

    def units(at):
        return len(sentence.text[:at].encode("utf-16-le")) // 2

    return [
        {"start": units(e.start), "end": units(e.end), "text": e.text, "labels": [e.label]}
        for e in sentence.entities
    ]


def task(sentence, key="text"):
    results = [{"type": "labels", "to_name": "text", "value": each} for each in regions(sentence)]
    results += [{"type": "choices", "value": {"choices": ["Good"]}}, {"type": "relation"}]
    guess = {"type": "labels", "value": {"start": 0, "end": 1, "labels": ["GUESS"]}}
    return {
        "id": 1,
        "annotations": [{"result": results}, {"result": [guess], "was_cancelled": True}],
        "predictions": [{"result": [guess]}],
        "data": {key: sentence.text},
    }


def inline(sentence, element):
    pieces, at = [], 0
    for e in sentence.entities:
        pieces += escape(sentence.text[at : e.start]), f"<{element} type={quoteattr(e.label)}>"
        pieces += escape(e.text), f"</{element}>"
        at = e.end
    return "".join(pieces) + escape(sentence.text[at:])


def spacy_2(sentence):
    pairs = zip(sentence.text, character_tags(sentence), strict=True)
    tokens = [{"orth": character, "tag": "X", "ner": tag} for character, tag in pairs]
    return {"raw": sentence.text, "sentences": [{"tokens": tokens[:1]}, {"tokens": tokens[1:]}]}


WRITERS = {
    "label-studio": lambda corpus: json.dumps(list(map(task, corpus)), indent=1),
    "label-studio-min": lambda corpus: json.dumps(
        [{"text": s.text, "label": regions(s), "annotator": 1} for s in corpus]
    ),
    "doccano": lambda corpus: lines({"text": s.text, "label": triples(s)} for s in corpus),
    "doccano-old": lambda corpus: lines(
        {"text": s.text, "annotations": objects(s, "start_offset", "end_offset"), "meta": {}}
        for s in corpus
    ),
    "unknown-key": lambda corpus: lines(
        {"text": s.text, "gold": {"found": objects(s, "begin", "endChar", "type")}} for s in corpus
    ),
    "spacy-pairs": lambda corpus: json.dumps([[s.text, {"entities": triples(s)}] for s in corpus]),
    "spacy-pair-a-line": lambda corpus: lines([s.text, {"entities": triples(s)}] for s in corpus),
    "spacy-2": lambda corpus: json.dumps([{"id": 0, "paragraphs": list(map(spacy_2, corpus))}]),
    "wrapped": lambda corpus: json.dumps(
        {"classes": ["X"], "annotations": [[s.text, {"entities": triples(s)}] for s in corpus]}
    ),
    "hugging-face": lambda corpus: lines(
        {"id": "0", "tokens": list(s.text), "ner_tags": character_tags(s)} for s in corpus
    ),
    "muc": lambda corpus: "".join(inline(s, "ENAMEX") + "\n" for s in corpus),
    "xml": lambda corpus: (
        '<?xml version="1.0"?>\n<all>\n'
        + "".join(f'  <turn n="1">{inline(s, "name")}</turn>\n' for s in corpus)
        + "</all>\n"
    ),
}


def write_brat(corpus, stem, newline="\n"):
    text, rows = "", []
    for sentence in corpus:
        for e in sentence.entities:
            place = f"{len(text) + e.start} {len(text) + e.end}"
            rows.append(f"T{len(rows) + 1}\t{e.label} {place}\t{e.text}{newline}")
        text += sentence.text + newline
    stem.with_suffix(".txt").write_bytes(text.encode())
    stem.with_suffix(".ann").write_bytes("".join(reversed(rows)).encode())
    return stem.with_suffix(".ann")


def docbin(corpus, as_groups=False):
    """By spaCy itself, with a token for each character."""
    from spacy.tokens import Doc, DocBin
    from spacy.vocab import Vocab

    stored, vocabulary = DocBin(), Vocab()
    for sentence in corpus:
        doc = Doc(vocabulary, list(sentence.text), [False] * len(sentence.text))
        spans = [doc.char_span(*each) for each in triples(sentence)]
        if as_groups:
            doc.spans["sc"] = spans
        else:
            doc.ents = spans
        stored.add(doc)
    return stored.to_bytes()


def write_parquet(corpus, path):
    """With tags as numbers, and their names where Hugging Face's datasets put them."""
    import duckdb

    names = sorted({tag for sentence in corpus for tag in character_tags(sentence)})
    rows = (
        {"tokens": list(s.text), "ner_tags": list(map(names.index, character_tags(s)))}
        for s in corpus
    )
    (source := path.with_suffix(".rows")).write_text(lines(rows), encoding="utf-8")
    features = {
        "tokens": {"feature": {"dtype": "string"}},
        "ner_tags": {"feature": {"names": names}},
    }
    metadata = json.dumps({"info": {"features": features}}).replace("'", "''")
    duckdb.read_json(str(source), format="newline_delimited").query(
        "records",
        f"COPY records TO '{path}' (FORMAT parquet, KV_METADATA {{huggingface: '{metadata}'}})",
    )
    return path
