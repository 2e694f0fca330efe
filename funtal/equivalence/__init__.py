"""The logical relation of Section 5, as a bounded game. Only `integers` imports z3."""
