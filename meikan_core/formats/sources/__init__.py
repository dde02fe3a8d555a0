"""Raw text from the forms in which people have it, in pieces that any process can read."""

from meikan_core.formats.sources.pieces import Text, TextOptions
from meikan_core.formats.sources.shares import Chunk, Share, plan_shares
from meikan_core.formats.sources.streaming import read_texts, text_batches

__all__ = ["Chunk", "Share", "Text", "TextOptions", "plan_shares", "read_texts", "text_batches"]
