"""What the two models of waves share: line sources, and obstacles that slide along x."""
