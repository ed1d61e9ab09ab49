"""The staff console: home, account pages, search, uploads, roles and sign-in."""
