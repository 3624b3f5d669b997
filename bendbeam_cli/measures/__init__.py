"""What is reported of beams, one family of figures to a file. `catalogue.py` lists them."""
