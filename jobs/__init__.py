"""The `meikan` command. Its contract is the command line: nothing here is for importing."""

__all__: list[str] = []
