"""The plain twin of extraction with the paper's nouns: one Python object for each word and phrase."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from itertools import dropwhile, pairwise, takewhile

from meikan_core.extraction import grammar
from meikan_core.extraction.cleaning import clean, without_foreign
from meikan_core.extraction.names import Names
from meikan_core.extraction.phrases import CASES, noun_phrase, verb_of
from meikan_core.text.lexicon import FIRST_STAND_IN
from meikan_core.text.morphology import Analysis, analyse_sentence
from tests.core.plain_parser import Parse, parse_words

COMPOUNDS = grammar.BEFORE_VERBS | grammar.BEFORE_NOUNS
TOGETHER = "一緒", "同時", "共同", "一体", "同様"


def count_triples(text, neighbours):
    names, counts = Names(paper=True), Counter()
    for line in names.sentences(without_foreign(clean(text))[0]).split("\n"):
        if parse := parse_line(line, names.words):
            phrases = read_phrases(parse)
            counts.update(dependencies(parse, phrases))
            counts.update(neighbour_triples(parse, phrases) if neighbours else ())
    return counts


def parse_line(line, stand_ins):
    masked = "".join("\uf900" if ord(each) >= FIRST_STAND_IN else each for each in line)
    found, words, starts, text, end = analyse_sentence(masked), [], [], "", 0
    for word, start in zip(*found, strict=True):
        text += " " * (" " in masked[end:start])
        end = start + len(word.surface)
        words.append(
            stand_ins[ord(line[start]) - FIRST_STAND_IN] if word.surface == "\uf900" else word
        )
        starts.append(len(text))
        text += words[-1].surface
    if not words:
        return None
    as_parsed = Analysis(words, starts)
    words = list(map(grammar.as_counted, words))
    cuts = (
        at + 2
        for at, (left, word, right) in enumerate(zip(words, words[1:], words[2:], strict=False))
        if left.is_nominal
        and (word.pos == "助詞-接続詞" or (word.is_particle and word.surface in ("と", "や")))
        and right.is_nominal
    )
    return Parse(text, 0, Analysis(words, starts), *parse_words(as_parsed, text, cuts))


@dataclass
class Phrase:
    noun: str
    relation: str
    first: int
    after: int
    head: int
    is_listed: bool = False
    is_surely_listed: bool = False
    is_example: bool = False
    is_particle: bool = False
    verb: str = ""


def read_phrases(parse):
    phrases = [Phrase(*noun_phrase(parse, at), head) for at, head in enumerate(parse.heads)]
    for at, phrase in enumerate(phrases):
        if not phrase.noun:
            continue
        rest = parse.analysis.words[phrase.after : parse.bounds[at + 1]]
        tail = list(dropwhile(lambda word: not word.is_function, rest))
        if any(word.pos == "助詞-接続詞" for word in tail):
            phrase.relation = ""
        if tail:
            phrase.is_example = tail[0].is_particle and tail[0].surface == "など"
            is_bare = all(word.is_punctuation or word.surface == "か" for word in tail[1:])
            phrase.is_listed = tail[0].pos == "助詞-接続詞" or (
                tail[0].surface in ("と", "や") and is_bare
            )
            phrase.is_surely_listed = phrase.is_listed and not (
                tail[0].is_particle and tail[0].surface in CASES
            )
        else:
            phrase.is_listed = bool(rest) and rest[-1].surface in ("、", ",")
        if not phrase.is_particle and (found := list(compound_particles(parse, phrases, at))):
            phrase.relation, last = found[-1]
            phrase.is_listed, head = False, phrases[last].head
            for each in range(at, last + 1):
                phrases[each].head, phrases[each].is_particle = head, each > at
    return phrases


def compound_particles(parse, phrases, at):
    words, bounds = parse.analysis.words, parse.bounds
    marks = takewhile(
        lambda i: words[i].is_particle or words[i].is_punctuation,
        range(phrases[at].after, bounds[at + 1]),
    )
    start = next(
        (i for i in marks if words[i].is_particle and words[i].surface in CASES), len(words)
    )
    for end in range(start + 2, min(start + 5, len(words)) + 1):
        spelling, last = "".join(w.surface for w in words[start:end]), bisect_left(bounds, end) - 1
        rest, head = words[end : bounds[last + 1]], phrases[last].head
        if spelling in grammar.BEFORE_VERBS:
            fits = all(word.is_particle or word.is_punctuation for word in rest)
        else:
            fits = (
                spelling in COMPOUNDS and all(w.is_punctuation for w in rest) and phrases[head].noun
            )
        if fits and head > last:
            yield COMPOUNDS[spelling], last


def follow(phrase, later):
    phrase.relation, phrase.verb, phrase.is_example = later.relation, later.verb, later.is_example


def dependencies(parse, phrases):
    words = parse.analysis.words
    for following, phrase in pairwise(reversed(phrases)):
        if not phrase.noun or phrase.head < 0 or phrase.is_particle:
            continue
        head = phrase.head
        if phrases[head].is_particle and phrase.relation != "を":
            head = phrases[head].head
        above = phrases[head]
        noun = "" if above.is_particle else above.noun
        if phrase.is_listed and noun:
            is_apart = "副詞可能" in words[phrase.after - 1].pos and not phrase.relation
            if not is_apart and words[above.after - 1].surface not in TOGETHER:
                follow(phrase, above)
        elif phrase.relation.endswith("の") or phrase.relation in grammar.BEFORE_NOUNS:
            phrase.verb = noun
        elif phrase.relation:
            phrase.verb = verb_of(parse.words_of(head), phrase.relation)
        if phrase.is_surely_listed and not phrase.verb:
            follow(phrase, following)
        if phrase.verb:
            yield phrase.noun, phrase.relation, phrase.verb


def neighbour_triples(parse, phrases):
    words = parse.analysis.words
    context = ["|", *("0" if word.surface.isdigit() else word.surface for word in words), "|"]
    for at, word in enumerate(words):
        if not (word.is_function or word.is_punctuation):
            yield word.surface, "<", context[at]
            yield word.surface, ">", context[at + 2]
    for each in phrases:
        if each.noun and each.after - each.first > 1:
            yield each.noun, "<", context[each.first]
            yield each.noun, ">", context[each.after + 1]
            yield each.noun, "^", context[each.first + 1]
            yield each.noun, "$", context[each.after]
        if each.verb and each.is_example and each.relation == "の":
            yield each.noun, "などの", each.verb
    for left, right in pairwise(phrases):
        if left.is_listed and right.noun:
            yield left.noun, "&", right.noun
            yield right.noun, "&", left.noun
