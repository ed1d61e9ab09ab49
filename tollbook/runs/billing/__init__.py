"""Bill runs: asking for bills, issuing them one by one, review and parking."""
