"""The relations that `--neighbours` adds, and how a context is shown to people."""

NEIGHBOURS = LEFT, RIGHT, FIRST, LAST, LISTED, EXAMPLE = "<", ">", "^", "$", "&", "などの"
EDGE = "|"
"""The neighbour of a sentence's first and last word."""
DOUBT = "?"
"""Marks a mention whose boundaries the rest of the text has to confirm. No table keeps it."""
NEVER = 9
"""As the verb of DOUBT: no variety of neighbours is enough."""

_FORMS = {LEFT: "{}〜", RIGHT: "〜{}", FIRST: "{}…", LAST: "…{}", LISTED: "〜、{}"}


def show_context(verb: str, relation: str) -> str:
    """With 〜 where the noun stands, and … for the rest of its own spelling."""
    if verb == EDGE and relation in (LEFT, RIGHT):
        verb = "(文頭)" if relation == LEFT else "(文末)"
    return _FORMS[relation].format(verb) if relation in _FORMS else f"〜{relation}{verb}"
