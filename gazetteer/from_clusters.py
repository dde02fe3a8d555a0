"""A gazetteer of each noun's most probable class."""

from cluster.classes import rank_classes
from cluster.model import load
from corpus.errors import StrPath
from corpus.provenance import describe_inputs
from corpus.writing import check_writable
from gazetteer.file import LABEL, write_gazetteer


def build_from_clusters(model_path: StrPath, output: StrPath) -> int:
    check_writable(output, [model_path])
    model = load(model_path)
    labels = list(map(str, rank_classes(model).classes[:, 0].tolist()))
    provenance = describe_inputs([model_path]) | {"source": "clusters", "model": model.settings}
    return write_gazetteer(output, model.nouns, {LABEL: labels}, provenance)
