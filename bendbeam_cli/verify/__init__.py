"""Checks a stored result, with none of the code that searched for it. See docs/proofs.md."""
