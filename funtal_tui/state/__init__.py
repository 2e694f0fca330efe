"""What the debugger knows: the document, its run, and what each person is looking at."""
