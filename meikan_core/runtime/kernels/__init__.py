"""Support for compiled loops: decorators, vectors, hashing and memory."""
