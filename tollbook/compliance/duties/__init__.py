"""What the tariffs oblige the company or a customer to do by a date."""
