"""Finding a proof. Nothing here is trusted: `checker.py` judges what comes of it."""
