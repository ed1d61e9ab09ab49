"""Finds gaps and doubtful rates in the tariffs. A finding never changes a bill."""

from collections.abc import Collection
from datetime import date

from tollbook.compliance.lint import bands, caps, gaps, reading, slips
from tollbook.compliance.lint.facts import Finding

__all__ = ["Finding", "findings"]

_CHECKS = (
    gaps.missing_prices,
    bands.broken_bands,
    slips.tenfold_changes,
    slips.rows_that_never_win,
    slips.prices_without_contract,
    caps.above_caps,
)


def findings(*, day: date, tariffs: Collection[str] | None = None) -> list[Finding]:
    """For the tariffs with these codes, or for all."""
    subjects = [subject for subject in reading.subjects(day) if tariffs is None or subject.code in tariffs]
    return list(dict.fromkeys(found for subject in subjects for check in _CHECKS for found in check(subject)))
