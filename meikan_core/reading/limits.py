"""The sizes in which text is handed out, and the most that any input can make us hold."""

PIECE_BYTES = 9 << 16
"""About 200,000 characters of Japanese in UTF-8."""
PIECES_PER_RANGE = 64
"""A share of an uncompressed file: 38 MB."""
SHARE_BYTES = 8 << 20
"""A share of small files, zip members or row groups, which are mostly compressed."""

MAX_RECORD_BYTES = 1 << 27
MAX_HELD_BYTES = 1 << 29
"""For zip and Parquet, whose index is at the end, where they come as a stream."""
MAX_NESTING = 4
"""Archives in archives; an archive can be made to hold itself."""
MAX_HTML_DEPTH = 5000
