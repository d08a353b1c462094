"""Users' text on a terminal."""

import re

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """A control character in a name would move the cursor or restyle the screen, so spell it."""
    return _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)
