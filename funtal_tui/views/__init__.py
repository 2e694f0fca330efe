"""Pure functions from a seat and a size to styled lines. They know no terminal and no Textual."""
