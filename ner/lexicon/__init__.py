"""A bilingual lexicon of names from parallel text."""
