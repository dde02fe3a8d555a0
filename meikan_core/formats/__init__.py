"""The formats of raw text, labelled corpora and dumps."""
