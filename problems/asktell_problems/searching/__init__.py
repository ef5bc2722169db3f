"""What the searches inside problems share."""
