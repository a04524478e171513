"""Engine `subspace`: a circuit's reflections, followed in the span that its state never leaves."""
