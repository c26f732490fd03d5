"""The parts of a plant."""
