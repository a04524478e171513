"""Runs the costed gates on kickmix, one component at a time. `circuit.py` is the way in."""
