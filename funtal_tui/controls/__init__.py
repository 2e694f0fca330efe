"""What keys and clicks do. `actions.py` is the table; each other part is one group of keys."""
