"""Suspects, fixes and holes: from an error to the line that is wrong, and an edit that mends it."""
