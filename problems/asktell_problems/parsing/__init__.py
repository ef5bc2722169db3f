"""What the readers of instance files share."""
