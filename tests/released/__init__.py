"""What release 1c90f68 did, for tests/test_promises.py. `record.py` says how promises.json was made."""
