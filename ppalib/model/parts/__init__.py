"""The parts from which both models are built."""
