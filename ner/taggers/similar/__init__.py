"""The CRF that reads an unfamiliar morpheme as the familiar one used most like it."""
