import pytest

import ner
from gazetteer.from_table import build_from_table
from meikan.sample import write_sample
from meikan_core.formats.sources.corpus import read_corpus


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The demo's sample, with a gazetteer of the labels of all its names."""
    folder = tmp_path_factory.mktemp("sample")
    write_sample(folder)
    sentences = read_corpus([folder / "train.irex", folder / "dev.irex"])
    rows = {f"{span.text}\t{span.label.lower()}\n" for each in sentences for span in each.entities}
    (folder / "names.tsv").write_text("".join(sorted(rows)), encoding="utf-8")
    build_from_table([folder / "names.tsv"], folder / "names.gaz")
    return folder


@pytest.fixture
def train(sample):
    def train(model, gazetteers=(), raw=(), **options):
        return ner.train(
            [sample / "train.irex"], model=model, gazetteers=gazetteers, raw=raw, options=options
        )

    return train
