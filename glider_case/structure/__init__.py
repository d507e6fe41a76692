"""Structural analysis of the skeleton: a built-in finite-element solver, and CalculiX."""
