"""Holds a result against a measured scan: fits a gain and a shift, and judges their match."""
