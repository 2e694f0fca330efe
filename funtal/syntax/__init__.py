"""Source text, types and terms, and the ways between text and tree."""
