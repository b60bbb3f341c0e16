"""Linear networks, and the methods for the photons that pass through them (docs/methods.md).

Throughout, column j of `columns` is the output of one photon from input j, of unit length, and
`counts[j]` photons enter there. The state is Π_j (b_j†)^counts[j] |vac⟩, normalised.
"""
