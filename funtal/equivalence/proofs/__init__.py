"""The prover. `api.py` is its door, and docs/proofs.md says what a proof is."""
