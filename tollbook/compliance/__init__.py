"""The tariffs' duties and contracts, and checks on their rates."""
