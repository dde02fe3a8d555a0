"""All that is known of the nouns of one text."""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from gazetteer.file import MAX_NAME_LENGTH, GazetteerFile, key_of
from gazetteer.growing.evidence import TOPIC_SIZE, Evidence
from gazetteer.growing.profiles import Profiles
from gazetteer.growing.rows import Floats, unit
from gazetteer.growing.usage import Usage
from meikan_core.text.morphology import Word, words_of_name


class Text:
    """What is known of all nouns."""

    def __init__(
        self,
        profiles: Profiles,
        gazetteers: Sequence[GazetteerFile] = (),
        evidence: Evidence | None = None,
        usage: Usage | None = None,
    ) -> None:
        self.profiles, self.gazetteers, self.usage = profiles, gazetteers, usage or Usage(profiles)
        self.evidence = evidence
        self.known = len(evidence.names if evidence else profiles.nouns)
        """So many of the first nouns have evidence."""
        self.words = cache(_words)
        # The dot product of roots is the Bhattacharyya coefficient, here averaged over the models.
        self.classes = unit(profiles.noun_classes.sqrt())
        self.finest = profiles.finest
        codes = np.frombuffer("\n".join([*profiles.nouns, ""]).encode("utf-32-le"), np.uint32)
        ends = np.flatnonzero(codes == ord("\n"))
        self.last_characters = codes[ends - 1]
        self.log_lengths = np.log(np.maximum(np.diff(ends, prepend=-1) - 1, 1), dtype=np.float32)

    def row(self, name: str) -> int:
        """-1 for a name that the text lacks."""
        return self.profiles.rows.get(name, -1)

    def spelling(self, name: str) -> str:
        """The commonest in the text, where it has another with the same normalised form."""
        spelled = self.evidence.spellings.get(self.row(name), name) if self.evidence else name
        return spelled if spelled is name or key_of(spelled) == name else name

    def documents(self, name: str) -> int:
        """A rare noun, which has no evidence, counts as one."""
        row = self.row(name)
        return (
            int(self.evidence.documents[row])
            if self.evidence and 0 <= row < self.known
            else int(row >= 0)
        )

    def topics(self, rows: NDArray[np.int64]) -> Floats:
        """Unit rows, or zeros where there is no evidence."""
        topics = np.zeros((len(rows), TOPIC_SIZE), np.float32)
        if self.evidence:
            has = (rows >= 0) & (rows < self.known)
            topics[has] = self.evidence.topics[rows[has]] / np.float32(127)
        return topics

    @cached_property
    def has_grown(self) -> NDArray[np.bool_]:
        """Of each noun with evidence, whether the last update took its count past a power of two.

        An update looks only at these again, and so at each name whenever its evidence has doubled.
        """
        if not self.evidence:
            return np.ones(self.known, np.bool_)
        counts = self.evidence.counts, self.evidence.counts_before
        return np.asarray(np.greater(*(np.frexp(each)[1] for each in counts)))

    @cached_property
    def is_word(self) -> NDArray[np.bool_]:
        """Of each noun, whether it is never seen to have a last word of its own."""
        return np.asarray(self.usage.mentions.as_compound == 0)


def _words(name: str) -> list[Word]:
    return words_of_name(name[:MAX_NAME_LENGTH]) or [Word(name, name, "", "")]
