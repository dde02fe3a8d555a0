"""The parser's accuracy on `wac` dev from raw text, beside GiNZA's."""

import re

from benchmarks.common import corpora_among, data
from meikan_core.formats.sources.corpus import read_sentences
from meikan_core.reading.lines import read_lines
from meikan_core.text.parser.parse import find_bunsetsu
from meikan_core.text.units import Bunsetsu


def case_marked(path):
    """For each sentence, the bunsetsu that end in a case particle or の by the corpus's tags."""
    marked = []
    for _, line in read_lines(path):
        fields = line.split(" ")
        if line == "EOS":
            yield [index for index, is_marked in enumerate(marked) if is_marked]
            marked = []
        elif re.match(r"\* -?\d+[DPIA]", line):
            marked.append(False)
        elif not re.match(r"# S-ID|\+ -?\d+[DPIA]", line) and fields[3] != "特殊":
            marked[-1] = fields[5] == "格助詞" or (fields[0], fields[3]) == ("の", "助詞")


def accuracy(gold, marked, parses):
    """The percentages with the right head, and with both spans exact as well."""
    right = exact = total = 0
    for sentence, indices, found in zip(gold, marked, parses, strict=True):
        for dep in (sentence.bunsetsu[index] for index in indices):
            if dep.head < 0:
                continue
            total += 1
            head = sentence.bunsetsu[dep.head]
            ours = next((each for each in found if each.end == dep.end and each.head >= 0), None)
            if ours:
                our_head = found[ours.head]
                right += our_head.start < head.end and head.start < our_head.end
                exact += (ours.start, our_head[:2]) == (dep.start, head[:2])
    return f"right head {100 * right / total:.1f}%, exact {100 * exact / total:.1f}% of {total:,}"


def ginza_bunsetsu(document):
    import ginza

    spans = [span for sentence in document.sents for span in ginza.bunsetu_spans(sentence)]
    owner = {token.i: index for index, span in enumerate(spans) for token in span}
    heads = [owner.get(span.root.head.i, -1) for span in spans]
    return [
        Bunsetsu(span.start_char, span.end_char, -1 if head == index else head)
        for index, (span, head) in enumerate(zip(spans, heads, strict=True))
    ]


def main():
    import spacy

    nlp = spacy.load("ja_ginza", exclude=["ner"])  # extraction needs no entities
    for name in corpora_among("wac", "kwdlc"):
        path = data(f"ner/{name}.dev.*")
        gold, marked = list(read_sentences([path])), list(case_marked(path))
        texts = [sentence.text for sentence in gold]
        print(f"{name}, Meikan:", accuracy(gold, marked, map(find_bunsetsu, texts)))
        documents = nlp.pipe(texts, batch_size=64)
        print(f"{name}, GiNZA: ", accuracy(gold, marked, map(ginza_bunsetsu, documents)))


if __name__ == "__main__":
    main()
