"""The small-step machine. `state.py` explains its state."""
