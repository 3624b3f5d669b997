"""Checks a stored result. docs/method.md says which checks are independent of the search."""
