"""The terminal itself. All that is Unix-only, or private to Textual, is here."""
