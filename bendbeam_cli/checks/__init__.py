"""What is refused before solving, and what is valid but doubtful."""
