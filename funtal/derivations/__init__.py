"""The checker's derivations, set out for reading: as an outline, as text and as LaTeX."""
