"""What happens after a bill: payments, late charges, disputes, deposits, collections, the ledger."""
