"""Raw text from the forms in which people have it, in pieces that any process can read."""

from corpus.sources.shares import Chunk, Share, Text, TextOptions, plan_shares

__all__ = ["Chunk", "Share", "Text", "TextOptions", "plan_shares"]
