"""What each obstacle is to the exact scattering problem. Points are x + jz, in wavelengths."""
