"""Where names begin and end: what the words suggest, and what the whole text then says."""
