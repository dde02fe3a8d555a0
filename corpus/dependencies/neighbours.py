"""Contexts beyond the paper's: the words around and inside a noun.

A million sentences hold too few verb dependencies for most names. These give every occurrence of
every word something to be clustered by, and so take in titles, suffixes and apposition.
"""

from collections.abc import Iterator

from corpus.dependencies.triples import Triple, noun_phrase
from corpus.parser.parse import Parse

LEFT, RIGHT, FIRST, LAST, COORDINATE = "<", ">", "^", "$", "&"
_EDGE = "|"
_COORDINATORS = frozenset("、,とや")


def neighbour_triples(parse: Parse) -> Iterator[Triple]:
    words = parse.analysis.words
    # Numbers are one word as contexts: 1998 and 2003 say the same about their neighbours.
    context = [_EDGE, *("0" if w.surface.isdigit() else w.surface for w in words), _EDGE]
    for at, word in enumerate(words):
        if not (word.is_function or word.is_punctuation):
            yield word.surface, LEFT, context[at]
            yield word.surface, RIGHT, context[at + 2]
    previous = ""
    for index in range(len(parse.heads)):
        noun, _, first, after = noun_phrase(parse, index)
        if noun and after - first > 1:
            yield noun, LEFT, context[first]
            yield noun, RIGHT, context[after + 1]
            yield noun, FIRST, context[first + 1]
            yield noun, LAST, context[after]
        if noun and previous:
            yield previous, COORDINATE, noun
            yield noun, COORDINATE, previous
        is_listed = after + 1 == parse.bounds[index + 1] and context[after + 1] in _COORDINATORS
        previous = noun if is_listed else ""
