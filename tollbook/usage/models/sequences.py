from django.db import models

from tollbook.usage.models.calls import CallFile


class FileLabel(models.Model):
    """What a switch said of a file that it wrote: its place in the sequence, and whether its count was met."""

    file = models.ForeignKey(CallFile, models.PROTECT, related_name="labels")
    format = models.CharField(max_length=20)
    switch = models.TextField(blank=True)
    number = models.PositiveBigIntegerField(null=True)
    cycle = models.PositiveIntegerField(null=True)  # the number at which the sequence starts over
    written = models.DateTimeField()  # by the switch's clock, which is only compared with itself
    shortfall = models.TextField(blank=True)
    # Why staff gave up on its shortfall, and on the files that are missing just before it.
    excuse = models.TextField(blank=True)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"File {self.number} of {self.switch or self.format}"
