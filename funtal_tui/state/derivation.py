"""What is selected in the derivation view."""

from typing import NamedTuple


class DerivationState(NamedTuple):
    pass
