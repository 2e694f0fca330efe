"""TextArea takes some characters for line ends, and drops or mismeasures others, so it gets stand-ins.

They are high surrogates, which no decoded text holds.
"""

import re

_AWKWARD = [
    chr(code) for code in (*range(0x20), *range(0x7F, 0xA0), 0x2028, 0x2029) if chr(code) not in "\t\n"
]
_STAND_IN = {character: chr(0xD800 + index) for index, character in enumerate(_AWKWARD)}
_ORIGINAL = {stand_in: character for character, stand_in in _STAND_IN.items()}
_TO_HIDE, _TO_RESTORE = (re.compile(f"[{''.join(table)}]") for table in (_STAND_IN, _ORIGINAL))


def hide(text: str) -> str:
    return _TO_HIDE.sub(lambda found: _STAND_IN[found[0]], text)


def restore(text: str) -> str:
    return text if text.isascii() else _TO_RESTORE.sub(lambda found: _ORIGINAL[found[0]], text)
