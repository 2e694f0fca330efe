"""Annotations for holes, and headers for blocks that are not yet written.

`rules` and `transfers` read the typing rules as equations between types with unknowns, `unification` solves
those, and `filling` writes the answers as edits. All this only guesses: the checker judges the edited text.
"""

from funtal.repair.holes.filling import hole_proposals
from funtal.repair.holes.skeletons import skeleton_proposals

__all__ = ["hole_proposals", "skeleton_proposals"]
