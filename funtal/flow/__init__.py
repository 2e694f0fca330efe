"""A run as the control-flow diagrams of Figures 4 and 12 draw it."""
