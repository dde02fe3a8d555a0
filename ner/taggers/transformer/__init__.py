"""A fine-tuned transformer encoder. Only `network` needs the extra `transformer`."""
