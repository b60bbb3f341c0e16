"""What a lab recorded, and what follows from it."""
