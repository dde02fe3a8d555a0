import pickle
import shutil

import pytest
import spacy
from spacy.matcher import Matcher

from corpus import MeikanError
from gazetteer.file import write_gazetteer
from tests.support import make_gazetteer, python

TEXT = "Ships left Port Wrenfield for the Wrenfield quay."
ENTITIES = [("Port Wrenfield", "LOC"), ("Wrenfield", "PER")]


@pytest.fixture
def path(tmp_path):
    columns = {"label": ["LOC", "PER", "UNK"], "confidence": ["0.90", "0.40", "0.10"]}
    write_gazetteer(tmp_path / "x.gaz", ["Port Wrenfield", "Wrenfield", "quay"], columns, {})
    return tmp_path / "x.gaz"


def pipeline(path, language="en", **config):
    nlp = spacy.blank(language)
    nlp.add_pipe("meikan_gazetteer", config={"path": str(path), **config})
    return nlp


def entities(doc):
    return [(each.text, each.label_) for each in doc.ents]


def test_spans_entities_and_the_class_of_each_token(path):
    nlp = pipeline(path)
    doc = nlp(TEXT)
    assert entities(doc) == ENTITIES
    assert [each.label_ for each in doc.spans["meikan"]] == ["LOC", "PER", "PER", "UNK"]
    assert [each._.meikan_class for each in doc] == ["", "", "LOC", "LOC", "", "", "PER", "", ""]
    assert doc[3]._.meikan_details == {"label": "LOC", "confidence": "0.90"}
    assert doc[0]._.meikan_details == {}
    matcher = Matcher(nlp.vocab)
    matcher.add("owner", [[{"LOWER": "the"}, {"_": {"meikan_class": "PER"}}]])
    assert [each.text for each in matcher(doc, as_spans=True)] == ["the Wrenfield"]


def test_a_second_gazetteer_has_its_own_classes_and_keeps_earlier_entities(path, tmp_path):
    nlp = pipeline(path)
    make_gazetteer(tmp_path / "y.gaz", {"Wrenfield quay": "FAC", "Ships": "VEH"})
    config = {"path": str(tmp_path / "y.gaz"), "spans_key": "more"}
    nlp.add_pipe("meikan_gazetteer", "second", config=config)
    doc = nlp(TEXT)
    assert entities(doc) == [("Ships", "VEH"), *ENTITIES]
    assert (doc[6]._.meikan_class, doc[6]._.more_class) == ("PER", "FAC")


def test_japanese_names_match_in_any_width(tmp_path):
    make_gazetteer(tmp_path / "x.gaz", {"ＡＢ商会": "会社", "星海電機工業": "会社"})
    doc = pipeline(tmp_path / "x.gaz", "ja")("AB商会と星海電機工業")
    assert entities(doc) == [("AB商会", "会社"), ("星海電機工業", "会社")]


def test_batches_keep_each_text_with_its_names(path):
    nlp, texts = pipeline(path), [TEXT, "", "Wrenfield", "Nothing", TEXT]
    assert list(map(entities, nlp.pipe(texts, batch_size=2))) == [entities(nlp(t)) for t in texts]


@pytest.mark.parametrize("way", ["pickle", "disk", "bytes"])
def test_a_stored_pipeline_carries_its_gazetteer(way, path, tmp_path):
    nlp = pipeline(path)
    path.unlink()
    if way == "pickle":
        copy = pickle.loads(pickle.dumps(nlp))
    elif way == "bytes":
        copy = type(nlp).from_config(nlp.config).from_bytes(nlp.to_bytes())
    else:
        nlp.to_disk(tmp_path / "saved")
        spacy.load(tmp_path / "saved").to_disk(tmp_path / "saved")  # over the file it has mapped
        make_gazetteer(path, {"Ships": "VEH"})
        copy = spacy.load((tmp_path / "saved").rename(tmp_path / "moved"))
    assert entities(copy(TEXT)) == ENTITIES


def test_a_pipeline_saved_with_only_the_path_still_loads(path, tmp_path):
    pipeline(path).to_disk(tmp_path / "saved")
    shutil.rmtree(tmp_path / "saved/meikan_gazetteer")
    assert entities(spacy.load(tmp_path / "saved")(TEXT)) == ENTITIES


def test_a_wrong_path_is_named(tmp_path):
    with pytest.raises(MeikanError, match=r"missing\.gaz: cannot be read"):
        pipeline(tmp_path / "missing.gaz")(TEXT)


def test_two_spawned_processes(path, write):
    script = f"""
import multiprocessing, spacy
if __name__ == "__main__":
    multiprocessing.set_start_method("spawn")
    nlp = spacy.blank("en")
    nlp.add_pipe("meikan_gazetteer", config={{"path": {str(path)!r}}})
    for doc in nlp.pipe(["Port Wrenfield", "Wrenfield"], n_process=2, batch_size=1):
        print(doc.ents[0].label_, doc[-1]._.meikan_class, doc[-1]._.meikan_details["confidence"])
"""
    assert python(write("two.py", script)).stdout == "LOC LOC 0.90\nPER PER 0.40\n"


def test_another_spelling_is_found_with_its_canonical_name(tmp_path):
    columns = {"label": ["ORG"], "canonical": ["Wren Holdings"]}
    write_gazetteer(tmp_path / "x.gaz", ["Wren's Mill"], columns, {})
    nlp = spacy.blank("en")
    nlp.add_pipe("meikan_gazetteer", config={"path": str(tmp_path / "x.gaz")})
    doc = nlp("at Wren’s Mill")
    assert [(each.text, each.id_) for each in doc.ents] == [("Wren’s Mill", "Wren Holdings")]
    assert doc.spans["meikan"][0].id_ == doc[1].ent_id_ == "Wren Holdings"
