"""What requests and results are made of."""
