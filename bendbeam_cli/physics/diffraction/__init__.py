"""The model `wave`: diffraction from plane to plane, by the angular spectrum."""
