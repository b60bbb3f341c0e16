"""The HTTP interface. It validates, stores and serves; it never computes."""
