"""What a user asks for, and the objects that hold the answers."""
