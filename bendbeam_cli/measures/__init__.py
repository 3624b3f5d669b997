"""What is reported of beams, one family of results to a file. `catalogue.py` lists them."""
