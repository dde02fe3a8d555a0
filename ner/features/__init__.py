"""What the taggers share: the analysed text, and features made from it."""
