"""Where things are: poses, arrays, obstacles, walls, boards, curves, and corridors for routes."""
