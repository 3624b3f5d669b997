"""The schemes that a scenario can list. `catalogue.py` names them."""
