"""How each kind of random scene is drawn: a draft, its features, and which of them go together.

Lengths are drawn in wavelengths, so a scene is some centimetres across and its integrals are small.
"""
