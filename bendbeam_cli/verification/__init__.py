"""Checks a stored result. docs/proofs.md says which checks are independent of the search."""
