from dataclasses import asdict, astuple, dataclass


@dataclass(frozen=True)
class Counts:
    """What became of the records read."""

    accepted: int = 0
    duplicate: int = 0
    suspended: int = 0
    skipped: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(*(ours + theirs for ours, theirs in zip(astuple(self), astuple(other), strict=True)))

    def __str__(self) -> str:
        outcomes = ", ".join(f"{count:,} {name}" for name, count in asdict(self).items())
        return f"{self.read:,} read: {outcomes}"

    @property
    def read(self) -> int:
        return sum(astuple(self))

    def as_json(self) -> dict[str, int]:
        return {"read": self.read} | asdict(self)
