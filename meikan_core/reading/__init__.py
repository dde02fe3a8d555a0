"""From a path to decoded records: encodings, lines, JSON, tables and workbooks."""
