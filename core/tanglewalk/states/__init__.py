"""Pure states. Each kind of state answers the same questions by its own cheapest method."""
