"""The peer of `meikan build`: word2vec's vectors, cut into classes by k-means."""

from sklearn.cluster import MiniBatchKMeans
from sklearn.neighbors import NearestNeighbors

from benchmarks.common import data, timed
from gazetteer.file import write_gazetteer
from meikan_core.formats.sources import text_batches
from meikan_core.runtime.parallel.workers import parallel_map
from meikan_core.text.morphology import NARROW, WIDEN, mecab
from meikan_core.text.normalize import normalize
from meikan_core.text.sentences import split_sentences

CLASSES = 256, 64, 1024


def _tokenise(lines):
    """The words that the taggers see, as fast as MeCab gives them."""
    parse, pieces = mecab(r"%m\\s", r"%m\\s").parse, []
    for line in map(normalize, lines):
        wide = line.translate(WIDEN)
        pieces += [
            parse(wide[start:end]).removesuffix("EOS") for start, end in split_sentences(line)
        ]
        pieces.append("\n")
    return "".join(pieces).translate(NARROW)


def _cut_into_classes(words, path):
    """The columns of `meikan build`, with the next nearest centres as runners-up."""
    vectors, columns, runners_up = words.get_normed_vectors(), {}, {}
    for at, classes in enumerate(CLASSES):
        means = MiniBatchKMeans(classes, batch_size=4096, n_init=1, random_state=0).fit(vectors)
        nearest = NearestNeighbors(n_neighbors=4).fit(means.cluster_centers_).kneighbors(vectors)[1]
        title = f"model {at + 1}" if at else "label"
        columns[title], *further = nearest.T.astype(str).tolist()
        if classes >= CLASSES[0]:
            runners_up[title] = further
    write_gazetteer(
        path, words.index_to_key, columns | {"runner-up": runners_up["label"][0]}, {}, runners_up
    )


def build_word2vec(folder):
    """Skip-gram with a narrow window, which suits classes of names, and our three class counts.

    Returns the seconds that it took on two cores.
    """
    from gensim.models import Word2Vec

    def build():
        with (folder / "tokens.txt").open("w") as file:
            file.writelines(parallel_map(_tokenise, text_batches([data("raw")])))
        model = Word2Vec(
            corpus_file=str(folder / "tokens.txt"), sg=1, window=2, min_count=3, workers=2
        )
        _cut_into_classes(model.wv, folder / "word2vec.gaz")
        return model.wv

    seconds, vectors = timed(build)
    vectors.save(str(folder / "word2vec.kv"))
    return seconds
