"""Dependence concepts, from quadrant dependence to association (Lehmann 1966)."""
