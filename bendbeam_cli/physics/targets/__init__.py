"""The lines and areas to serve, and how to find a beam's weakest point on them."""
