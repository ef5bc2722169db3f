"""Pictures that no one kind of problem owns. They load matplotlib."""
