"""The ways past obstacles. Each is a `Propagation`, and `catalogue.py` chooses among them."""
