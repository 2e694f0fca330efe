"""A recorded run, and the questions that can be asked of it."""
