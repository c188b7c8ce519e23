"""Reading what users bring, and writing without losing anything."""
