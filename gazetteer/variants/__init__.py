"""Learning from a text which of its nouns are other forms of one name."""
