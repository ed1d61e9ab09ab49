"""A made-up carrier to look around in."""
