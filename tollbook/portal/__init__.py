"""The pages where customers see their bills, and send in disputes, factors and orders."""
