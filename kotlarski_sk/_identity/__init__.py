"""What Kotlarski's identity draws from a sample."""
