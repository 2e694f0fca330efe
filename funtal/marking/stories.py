"""The story of a difference, retold to the author of the left program. The right one is the specification."""

import re
from collections.abc import Sequence

_PARTING = re.compile(r"(.*?): (the last time, )?the left (.*?), the right (.*)")


def retold(story: Sequence[str]) -> str:
    """From `call it with 0: the left returns 0, the right 1`, as `equivalence/story.py` has it."""
    *earlier, last = story
    if not (parting := _PARTING.fullmatch(last)):
        return "; ".join(story)
    move, last_time, yours, wanted = parting.groups()
    contrast = f"{last_time or ''}yours {_does(yours)}, and should {_do(wanted)}"
    if earlier or last_time or not re.match(r"(call|run) it\b", move):
        return "; ".join([*earlier, f"{move}: {contrast}"])
    return contrast if move == "run it" else f"{move.replace('call it', 'called', 1)}, {contrast}"


def _does(reply: str) -> str:
    return "never returns" if reply.startswith("loops") else reply


def _do(reply: str) -> str:
    if reply.startswith("loops"):
        return "never return"
    reply = reply if reply.startswith(("returns ", "calls ")) else f"returns {reply}"
    reply = re.sub(r"\b(return|call|leave)s\b", r"\1", reply)
    return re.sub("the left has (.*) and the right", r"yours has \1 instead of", reply)
