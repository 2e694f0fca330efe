"""Where edits come from. Each module reads a `Clue` and proposes edits of one kind, all unchecked."""
