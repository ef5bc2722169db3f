"""Built-in problems that the server solves by itself, each in a process of its own."""
