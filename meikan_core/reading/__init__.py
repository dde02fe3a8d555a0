"""From a path to decoded records: compression, archives, encodings, JSON, Parquet and tables."""
