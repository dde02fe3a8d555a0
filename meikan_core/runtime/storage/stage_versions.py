"""The version of each stage whose results are kept and used again.

Raise one with any change that would make its stage give other results from the same input and
settings. Whatever is made from those results is then redone too, if they do come out otherwise.
"""

STAGE_VERSIONS = {
    "extraction": 1,
    "wikipedia": 1,
    "table": 1,
    "model": 1,
    "extension": 1,
    "profiles": 1,
    "evidence": 1,
    "variants": 1,
    "catalogue": 1,
    "clusters": 1,
    "tagger": 1,
}
