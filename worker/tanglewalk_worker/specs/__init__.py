"""The pieces that job specs are built from."""
