"""Normalising, sentences, words and the bunsetsu parser."""
