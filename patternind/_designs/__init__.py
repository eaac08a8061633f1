"""What is held fixed, how rows depend on each other, and their weights."""
