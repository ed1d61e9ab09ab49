"""How rating writes its figures and names: as a line's explanation does."""

from tollbook.invoices.wording import JURISDICTIONS, cited, counted, during, figure, listed, percent, seconds

__all__ = ["JURISDICTIONS", "cited", "counted", "during", "figure", "listed", "percent", "seconds"]
