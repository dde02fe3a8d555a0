"""What commands read through the formats: prose in shares, records, corpora and articles."""

from meikan_core.formats.forms.format import Text
from meikan_core.formats.sources.shares import Chunk, Share, plan_shares
from meikan_core.formats.sources.streaming import read_texts, text_batches
from meikan_core.reading.pieces import TextOptions

__all__ = ["Chunk", "Share", "Text", "TextOptions", "plan_shares", "read_texts", "text_batches"]
