"""The type checker of Figures 2 and 7."""
