"""Quantum walks: one engine, with small parts for graphs, coins and measures."""
