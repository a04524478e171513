"""Filling in missing cells: the classical work around the circuits."""
