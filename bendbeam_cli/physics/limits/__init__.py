"""Where each model of obstacles fails, as remarks on a scene."""
