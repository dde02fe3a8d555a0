"""Dependencies of nouns: finding them in parses, counting them, and their table."""
