"""What the text itself shows of each name: counts, spellings, examples and definitions."""
